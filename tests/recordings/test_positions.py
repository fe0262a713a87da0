"""Tables of positions, their names and units, and positions in three dimensions."""

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

import fieldfilter as ff
from fieldfilter.recordings.flattening import flatten
from fieldfilter.recordings.montage import standard_places, standard_positions

Y, X = np.mgrid[:4, :4].reshape(2, -1) * 4.0
NAMES = np.array([f"E{number}" for number in range(1, 17)])
SHUFFLED = np.random.default_rng(0).permutation(16)
SCALP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def load(positions, names=NAMES):
    values = np.random.default_rng(0).normal(size=(len(names), 50))
    raw = mne.io.RawArray(values, mne.create_info(list(names), 100, "eeg"), verbose="error")
    return ff.load_recording(raw, positions=positions)


def assert_on_the_grid(recording):
    np.testing.assert_allclose([recording.x, recording.y], [X, Y], atol=1e-9)


@pytest.mark.parametrize("heading", ["labels", "channels", "ch", "id", "contact", "Kontakt"])
def test_names_are_matched_under_any_heading(heading):
    assert_on_the_grid(load(pd.DataFrame({heading: NAMES, "x": X, "y": Y}).iloc[SHUFFLED]))


@pytest.mark.parametrize("first", [0, 1])
def test_channel_numbers_are_matched_too(first):
    table = pd.DataFrame({"channel": first + np.arange(16), "x": X, "y": Y}).iloc[SHUFFLED]
    assert_on_the_grid(load(table))


def test_a_column_of_other_names_is_never_passed_over():
    with pytest.raises(ff.InputError, match="names in `positions`"):
        load(pd.DataFrame({"contact": [f"G{name}" for name in NAMES], "x": X, "y": Y}))


def test_stereotaxic_headings_give_the_grid():
    assert_on_the_grid(load(pd.DataFrame({"name": NAMES, "ML": X, "AP": Y, "depth": 1.5})))


def test_a_bids_table_has_its_unit_and_may_hold_words_like_headings(tmp_path):
    table = pd.DataFrame({"name": NAMES, "x": X / 1000, "y": Y / 1000, "z": 0.0})
    file = tmp_path / "sub-1_electrodes.tsv"
    table.assign(hemisphere="R", type="depth").to_csv(file, sep="\t", index=False)
    with pytest.raises(ff.InputError, match="metres"):
        load(file)
    (tmp_path / "sub-1_coordsystem.json").write_text('{"iEEGCoordinateUnits": "m"}')
    assert_on_the_grid(load(file))


def test_a_repeated_header_and_a_total_lose_no_site(tmp_path, caplog):
    table = pd.DataFrame({"name": NAMES, "x": X, "y": Y})
    text = table[:8].to_csv(index=False) + table[8:].to_csv(index=False) + "Total,96,96\n"
    (tmp_path / "sites.csv").write_text(text)
    assert_on_the_grid(load(tmp_path / "sites.csv"))
    assert "line 19 is a total" in caplog.text


@given(st.integers(0, 1000), st.sampled_from([1e9, 30]))
def test_a_tilted_or_curved_grid_keeps_its_distances(seed, radius):
    y, x = np.mgrid[:6, :6].reshape(2, -1) * 5.0
    bent = np.column_stack([radius * np.sin(x / radius), y, radius * (np.cos(x / radius) - 1)])
    flat = flatten(Rotation.random(random_state=seed).apply(bent), None).positions
    np.testing.assert_allclose(pdist(flat), pdist(np.column_stack([x, y])), rtol=0.02)


@pytest.mark.parametrize("turn", [0, 90])
def test_a_cap_is_opened_about_its_vertex_with_the_nose_up(turn, caplog):
    places = Rotation.from_euler("z", turn, degrees=True).apply(standard_places(SCALP))
    sites = load(places, SCALP)[0]
    assert sites.y.sel(site="Fz") > sites.y.sel(site="Cz") > sites.y.sel(site="Pz")
    assert sites.x.sel(site="C4") > 50 and abs(sites.x.sel(site="Fz")) < 3
    assert "nose" in caplog.text and "distances between neighbours" in caplog.text


def test_depth_electrodes_in_many_directions_are_refused():
    rng = np.random.default_rng(0)
    shafts = rng.uniform(-30, 30, (4, 1, 3)) + np.arange(8)[:, None] * rng.normal(0, 2, (4, 1, 3))
    with pytest.raises(ff.InputError, match="no one sheet"):
        flatten(shafts.reshape(-1, 3), None)
    assert flatten(shafts[0], None).positions.shape == (8, 1)


def test_standard_names_may_be_old_or_dressed():
    dressed = standard_positions(["EEG Fp1-REF", "T3", "cz.", "O2-Ref", "ECG", "Fp1-F7"])
    np.testing.assert_array_equal(dressed[:4], standard_positions(["Fp1", "T7", "Cz", "O2"]))
    assert np.isnan(dressed[4:]).all()
    with pytest.raises(ff.InputError, match="common reference"):
        standard_positions(["Fp1-F7", "F7-T3", "T3-T5"])


def test_too_many_electrodes_are_refused_at_once(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros((20, 20_000), "f4"))
    with pytest.raises(ff.InputError, match="limit is 10,000"):
        ff.load_recording(tmp_path / "a.npy", axes="tr", frame_rate=1, positions=range(20_000))
