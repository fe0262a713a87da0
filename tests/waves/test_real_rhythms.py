"""The rhythms of real recordings, held to what is known of them."""

import numpy as np
import pytest
from rhythm_rows import only_rhythm

import fieldfilter as ff
from fieldfilter.waves.rhythms.tables import rhythm_table
from fieldfilter.waves.scenes.references import against
from fieldfilter.waves.shared.circular import turn

ARRAYS = {
    "utah_seizure.mat": {"axes": "tr", "positions": "position"},
    "eeg_rest.edf": {"positions": "eeg_rest_positions.csv"},
}


@pytest.fixture(params=ARRAYS)
def public_array(request, public_data, monkeypatch):
    monkeypatch.chdir(public_data / "arrays")
    recording = ff.load_recording(request.param, **ARRAYS[request.param])
    return ff.prepare(recording, signal="microvolt", decimate=5)


def test_public_arrays_give_one_answer_on_the_average_reference(public_array):
    as_recorded, averaged = (
        rhythm_table(ff.find_waves(one, band=(4, 30))).sort_values("share").iloc[-1]
        for one in (public_array, against(public_array, "average"))
    )
    assert abs(turn(averaged.direction, as_recorded.direction)) < 3
    assert averaged.speed == pytest.approx(as_recorded.speed, rel=0.03, nan_ok=True)


@pytest.mark.parametrize("seed", range(2))
def test_public_arrays_lose_their_patterns_if_each_channel_is_shifted(public_array, seed):
    rng = np.random.default_rng(seed)
    shifted = [np.roll(channel, rng.integers(channel.size)) for channel in public_array.values.T]
    table = rhythm_table(ff.find_waves(public_array.copy(data=np.transpose(shifted))))
    assert set(table.pattern) == {"none"}


def test_a_paced_heart_is_one_rhythm(public_data):
    heart = ff.prepare(ff.load_recording(public_data / "fronts/heart_paced.npz", axes="tyx"))
    assert only_rhythm(heart).centre_frequency == pytest.approx(6.7, rel=0.1)
    assert "mains" not in ff.find_waves(heart).kind  # its ninth harmonic is at 60 Hz


def test_frontal_alpha_under_propofol_travels_forwards(public_data):
    file = public_data / "fronts/propofol_eeg.npz"
    eeg = ff.prepare(ff.load_recording(file, axes="tr", positions="positions"), signal="microvolt")
    row = only_rhythm(eeg.isel(site=(eeg.y > eeg.y.median()).values), band=(8, 13))
    assert row.direction == pytest.approx(95, abs=20)
