"""A wave that is counted on electrodes is really there."""

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import io, signal

import fieldfilter as ff
from fieldfilter.recordings.montage import standard_positions
from fieldfilter.waves.fronts.surrogates import shifted_copies
from fieldfilter.waves.rhythms.tables import burst_table
from fieldfilter.waves.scenes.sleep_eeg import CHANNELS, bout

NAMES = list(CHANNELS)
X, Y = standard_positions(NAMES).T
TIME = np.arange(18000) / 100
STAGES = pd.DataFrame(
    {"start": [0, 60, 120], "stop": [60, 120, 180], "stage": ["Wake", "N2", "N3"]}
)
SPINDLES = 64 + 7.0 * np.arange(8)
SLOW_WAVES = 123 + 3.9 * np.arange(14) + np.sin(np.arange(14) ** 2)


def bumps(times, width, delays=0):
    return sum(np.exp(-(((TIME[:, None] - delays - one) / width) ** 2) / 2) for one in times)


def sleep(seed=0):
    """Microvolts. Spindles travel backwards at 3 m/s, and frontal slow waves at 2 m/s."""
    rng = np.random.default_rng(seed)
    smooth = np.linalg.cholesky(np.exp(-np.hypot(X - X[:, None], Y - Y[:, None]) / 70))
    values = 4 * signal.lfilter([1], [1, -0.9], rng.normal(size=(TIME.size, 19)), axis=0) @ smooth.T
    values += 25 * bumps(SPINDLES, 0.3) * np.cos(2 * np.pi * 13 * (TIME[:, None] + Y / 3000))
    values -= (90 + Y / 4) * bumps(SLOW_WAVES, 0.17, -Y / 2000)
    coords = {"time": TIME, "site": NAMES, "x": ("site", X), "y": ("site", Y)}
    return xr.DataArray(values + rng.normal(0, 2, values.shape), coords, ("time", "site"))


def prepared(microvolts):
    return ff.prepare(microvolts, signal="microvolt")


def single_waves(recording):
    return ff.summarise(ff.find_fronts(recording), STAGES).set_index("stage")


def shifted(recording, seed):
    rng = np.random.default_rng(seed)
    traces = [np.roll(trace, rng.integers(trace.size)) for trace in recording.values.T]
    return recording.copy(data=np.transpose(traces))


@pytest.mark.parametrize("seed", range(2))
def test_blinks_and_muscle_are_taken_out_and_counted_and_frontal_slow_waves_stay(seed):
    eeg, rng = sleep(seed), np.random.default_rng(seed)
    assert "missing" not in prepared(eeg).preparation
    eeg += 250 * bumps(2 + 2.7 * np.arange(20), 0.07) * np.exp((Y - Y.max()) / 50)
    eeg += rng.normal(0, 30, eeg.shape) * ((TIME > 56) & (TIME < 58))[:, None]
    clean = prepared(eeg)
    assert "20 blinks" in clean.preparation and clean[5610:5790].isnull().all()
    assert single_waves(clean).waves.to_dict() == {"all": 14, "Wake": 0, "N2": 0, "N3": 14}


def test_drift_is_taken_out_and_each_spindle_gets_its_row():
    rng = np.random.default_rng(0)
    drift = rng.normal(0, 2, 19) * TIME[:, None] + rng.normal(0, 500, 19) * np.exp(
        -TIME[:, None] / 200
    )
    clean = prepared(sleep() + drift)
    assert "drift removed" in clean.preparation
    assert "drift" not in ff.prepare(sleep() + drift, signal="microvolt", detrend=False).preparation
    bursts = burst_table(ff.find_waves(clean), STAGES).query("12 < f < 14")
    assert (bursts.onset + bursts.duration / 2).tolist() == pytest.approx(SPINDLES, abs=0.2)
    assert set(bursts.stage) == {"N2"}
    assert bursts.amplitude.median() == pytest.approx(0.025, rel=0.2)
    assert bursts[["direction", "speed"]].median().tolist() == pytest.approx([270, 3000], rel=0.1)


def test_offsets_that_outweigh_the_activity_are_taken_out():
    eeg = sleep()[:6000]
    assert "offset" not in prepared(eeg).preparation
    clean = prepared(eeg + np.random.default_rng(0).normal(0, 2000, 19))
    assert "offset removed" in clean.preparation
    np.testing.assert_allclose(1000 * clean, eeg - eeg.mean("time"), atol=1e-6)


def test_taking_the_drift_out_makes_no_rhythm():
    rng = np.random.default_rng(0)
    walk = rng.normal(0, 1, (60000, 19)).cumsum(axis=0) + rng.normal(0, 10, (60000, 19))
    eeg = xr.DataArray(walk, sleep()[0].coords.drop_vars("time"), ("time", "site"))
    clean = prepared(eeg.assign_coords(time=np.arange(60000) / 100))
    assert "drift removed" in clean.preparation and not ff.find_waves(clean).rhythm.size


def test_the_eog_and_the_emg_show_what_the_scalp_alone_does_not():
    rng = np.random.default_rng(0)
    eeg = sleep().drop_sel(site=["Fp1", "Fp2"])
    looks = bumps(2 + 4.0 * np.arange(10), 0.1)
    is_tense = ((TIME > 50) & (TIME < 54))[:, None]
    eeg += (
        90 * looks * np.exp((eeg.y.values - Y.max()) / 50) + rng.normal(0, 4, eeg.shape) * is_tense
    )
    eog = -300 * looks - 60 * bumps(SLOW_WAVES, 0.17) + rng.normal(0, 5, looks.shape)
    emg = rng.normal(0, 5, looks.shape) * (1 + 9 * is_tense)
    info = mne.create_info(
        [*eeg.site.values.tolist(), "E", "M"], 100, ["eeg"] * 17 + ["eog", "emg"]
    )
    raw = mne.io.RawArray(1e-6 * np.hstack([eeg, eog, emg]).T, info, verbose="error")
    assert "missing" not in prepared(eeg).preparation
    clean = ff.prepare(ff.load_recording(raw, positions="standard"))
    assert "10 blinks" in clean.preparation and clean[5050:5350].isnull().all()
    assert clean[5600:].notnull().all()


def test_a_reference_that_sees_the_slow_waves_puts_no_rhythm_into_other_stages():
    eeg = sleep()
    eeg -= 0.3 * eeg.sel(site=["O1", "O2"]).mean("site")
    table = ff.summarise(ff.find_waves(prepared(eeg)), STAGES)
    assert table.query("stage == 'Wake'").share_present.max() == 0


def bipolar(eeg):
    pairs = [
        (one, NAMES[np.argmin(np.hypot(X - x, Y - y + 70))])
        for one, x, y in zip(NAMES, X, Y, strict=True)
        if y > -50
    ]
    front, back = (eeg.sel(site=list(names)) for names in zip(*pairs, strict=True))
    return front.copy(data=front.values - back.values).assign_coords(
        site=list(map("-".join, pairs))
    )


def mixed(eeg):
    return eeg.assign_coords(
        site=[name + ("-A2" if x < 0 else "-A1") for name, x in zip(NAMES, X, strict=True)]
    )


def three(eeg):
    return eeg.sel(site=["Fp1", "Cz", "O2"])


@pytest.mark.parametrize(
    ("montage", "why"), [(bipolar, "bipolar"), (mixed, "different references"), (three, "3 sites")]
)
def test_channels_that_can_give_no_speed_give_counts_and_say_why(montage, why):
    recording = prepared(montage(sleep()))
    found, rhythms = single_waves(recording), ff.summarise(ff.find_waves(recording))
    assert found.waves["N2"] == 0 and found.waves["N3"] >= 12
    assert found.speed.isna().all() and rhythms.speed.isna().all()
    assert why in found.note["N3"] and rhythms.note.str.contains(why).any()


def test_a_rhythms_cycles_with_no_speed_are_not_single_waves_and_hide_no_slower_ones():
    rng = np.random.default_rng(0)
    phase = 2 * np.pi * (10 * TIME + np.cumsum(rng.normal(0, 0.01, TIME.size)))
    alpha = 60 * np.cos(phase)[:, None] * np.exp(-(((Y + 60) / 90) ** 2))
    assert single_waves(prepared(sleep() + alpha)).waves.to_dict() == {
        "all": 14,
        "Wake": 0,
        "N2": 0,
        "N3": 14,
    }


@pytest.mark.parametrize("seed", range(3))
def test_sites_that_burst_each_by_itself_make_no_wave(seed):
    rng = np.random.default_rng(seed)
    pops = rng.normal(0, 1, (TIME.size, 19)) * (rng.random((TIME.size, 19)) < 0.003)
    values = 300 * signal.lfilter(signal.windows.hann(30), [1], pops, axis=0) + rng.normal(
        0, 5, pops.shape
    )
    assert ff.find_fronts(sleep().copy(data=values)).sizes["front"] == 0


def real_n2(public_data):
    values = io.loadmat(public_data / "sleep/mcsleep_n2.mat")["Y"].T
    names = ["Fp1", "Cz", "O1"]
    x, y = standard_positions(names).T
    coords = {"time": np.arange(6000) / 200, "site": names, "x": ("site", x), "y": ("site", y)}
    return prepared(xr.DataArray(values, coords, ("time", "site")))


def test_real_n2_gives_its_k_complexes_and_no_plane(public_data):
    times = ff.find_fronts(real_n2(public_data)).time.values
    assert times.size <= 4 and all(np.abs(times - one).min() < 0.3 for one in (15.8, 25.6))
    waves = ff.find_waves(real_n2(public_data))
    spindles = burst_table(waves, STAGES).query("10 < f < 16")
    assert "plane" not in waves.pattern and 2 <= len(spindles) <= 7
    for middle in 16.1, 26.7:
        assert ((spindles.onset < middle) & (middle < spindles.onset + spindles.duration)).any()


def test_an_awake_person_who_blinks_has_no_slow_waves(public_data):
    awake = ff.prepare(
        ff.load_recording(public_data / "sleep/awake_blinks.edf", positions="standard")
    )
    assert ff.summarise(ff.find_fronts(awake)).rate.item() <= 2
    assert ff.find_waves(awake).kind.values.tolist() == ["mains"]


def test_a_sparse_retina_gives_its_large_waves_and_none_once_it_is_shifted(public_data):
    rates = ff.load_recording(
        public_data / "fronts/retina_sparse.npz", axes="tr", positions="positions"
    )
    retina = ff.prepare(rates, signal="relative")
    fronts = ff.find_fronts(retina)
    assert 10 <= fronts.sizes["front"] <= 20
    for _, wave in fronts.groupby("front"):
        fired = ((rates > 0) & (abs(rates.time - wave.arrival[0]) < 3)).any("time").mean()
        assert fired > wave.extent.item() / 2
    assert ff.find_fronts(shifted(retina, 0)).sizes["front"] == 0


def test_a_resting_eeg_gives_no_wave_once_it_is_shifted(public_data):
    folder = public_data / "arrays"
    eeg = ff.load_recording(
        folder / "eeg_rest.edf", positions=str(folder / "eeg_rest_positions.csv")
    )
    assert ff.find_fronts(shifted(ff.prepare(eeg, decimate=5), 0)).sizes["front"] == 0


def test_a_scalp_without_its_names_loses_its_blinks_by_place_wherever_its_nose_is():
    blinks = 250 * bumps(2 + 2.7 * np.arange(20), 0.07) * np.exp((Y - Y.max()) / 50)
    named = sleep() + blinks
    unnamed = named.assign_coords(site=[f"E{number}" for number in range(19)])
    small_array = unnamed.assign_coords(x=unnamed.x / 10, y=unnamed.y / 10)
    assert "blink" not in prepared(small_array).preparation
    by_name = prepared(named)
    by_place = prepared(unnamed.assign_coords(x=unnamed.y + 300, y=-unnamed.x - 40))
    np.testing.assert_array_equal(by_place.isnull(), by_name.isnull())


@pytest.mark.parametrize("side", [6, 8])
def test_a_scalp_without_its_names_keeps_its_frontal_slow_waves(side):
    x, y = np.mgrid[:side, :side].reshape(2, -1) * 200 / (side - 1) - 100
    values = 15 * bout("N3", 120, 100, np.column_stack([x, y]), np.random.default_rng(side))
    coords = {"time": TIME[: len(values)], "x": ("site", x), "y": ("site", y)}
    assert prepared(xr.DataArray(values, coords, ("time", "site"))).notnull().all()


def test_gaps_stay_in_place_in_a_shifted_copy():
    response = np.random.default_rng(0).normal(size=(5, 200))
    response[:, 50:120] = response[2, 150:] = np.nan
    (copy,) = shifted_copies(response, is_averaged=False, count=1)
    np.testing.assert_array_equal(np.isnan(copy), np.isnan(response))
    np.testing.assert_array_equal(np.sort(copy), np.sort(response))
    assert np.nanmean(copy != response) > 0.5


def even_slow_waves(seed):
    """The 14 waves of N3 have one height everywhere."""
    return sleep(seed) + Y / 4 * bumps(SLOW_WAVES, 0.17, -Y / 2000)


@pytest.mark.parametrize("share", [0.35, -0.3])
def test_a_speed_as_recorded_allows_for_a_reference_that_sees_the_wave(share):
    eeg = even_slow_waves(1)
    row = single_waves(prepared(eeg - share * eeg.sel(site=["C3", "C4"]).mean("site"))).loc["N3"]
    assert row.reference == "silent" and row.speed_low < 2000 < row.speed_high
    assert row.speed == pytest.approx(2000 * (1 - share), rel=0.15) and "allows for" in row.note


@pytest.mark.parametrize("reference", [["Cz"], NAMES])
def test_a_reference_amid_the_sites_gives_no_false_speed_and_no_wave_twice(reference):
    eeg = even_slow_waves(2) - 90 * bumps(SLOW_WAVES, 0.17, -Y / 2000)  # to outweigh the spindles
    eeg = (eeg - eeg.sel(site=reference).mean("site")).drop_sel(site="Cz")
    row = single_waves(prepared(eeg)).loc["N3"]
    assert row.waves == pytest.approx(14, abs=1)
    assert np.isnan(row.speed) or row.speed_low < 2000 < row.speed_high
