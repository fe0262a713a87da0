"""Real files that other people wrote. docs/contributing.md says where they come from."""

import h5py
import numpy as np
import pytest
import tifffile
from scipy.io import loadmat

import fieldfilter as ff
from fieldfilter.recordings.donders.collection import parse_manifest
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging

FACTS = {"frame_rate": 20, "pixel_size": 0.1}


@pytest.fixture
def samples(public_data):
    return public_data / "formats"


def test_a_matlab_struct_with_a_soft_mask(samples):
    path = samples / "v5_struct_DemoData.mat"
    stored = loadmat(path, simplify_cells=True)["dat"]
    movie = ff.load_recording(path, mask="dat.mask", **FACTS)
    np.testing.assert_array_equal(movie.transpose("y", "x", "time"), stored["dfof"])
    np.testing.assert_array_equal(movie.mask, stored["mask"] >= 0.5)
    assert np.isfinite(ff.project(ff.prepare(movie, signal="relative"), 60)).all()


def test_both_matlab_versions_load_equal(samples):
    for name in "v5_array.mat", "v73_array.mat":
        movie = ff.load_recording(samples / name, axes="yxt", **FACTS)
        expected = loadmat(samples / "v5_array.mat")["a2x2x2"]
        np.testing.assert_array_equal(movie.transpose("y", "x", "time"), expected)


def test_imagej_headers_do_not_decide_the_frame_count(samples):
    assert ff.load_recording(samples / "imagej_sima_example.tif", **FACTS).shape == (20, 128, 256)
    movie = ff.load_recording(samples / "imagej_frames", **FACTS)
    assert movie.shape == (3, 173, 173)
    np.testing.assert_array_equal(movie[2], tifffile.imread(samples / "imagej_frames/2.tif", key=0))


def test_time_can_be_the_shortest_axis(samples):
    movie = ff.load_recording(samples / "sima_yxt.h5", axes="yxt", **FACTS)
    with h5py.File(samples / "sima_yxt.h5") as file:
        np.testing.assert_array_equal(movie[7], file["imaging"][:, :, 7])


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("sima_yxt.h5", "Set `axes`"),
        ("v73_struct_no_movie.mat", "has no movie"),
        ("ome_partial_flika.tif", "only 10 are in this one"),
        ("twophoton_tiny.nwb", "but 10 timestamps"),
    ],
)
def test_refusals(samples, name, reason):
    with pytest.raises(ff.InputError, match=reason):
        ff.load_recording(samples / name, **FACTS)


def test_the_same_code_means_what_each_lab_says(samples):
    bids = read_stages(Staging(path=str(samples / "mssv_sub-017_events.tsv")))
    assert (bids.stage.iloc[0], bids.stage.iloc[-1], bids.stop.iloc[-1]) == ("SWS", "Wake", 1255)
    path = samples / "accusleepy_Mouse01_Day1.csv"
    with pytest.raises(ff.InputError, match=r"stages\.codes"):
        read_stages(Staging(path=str(path), epoch=2.5))
    epochs = read_stages(Staging(path=str(path), epoch=2.5, codes={1: "REM", 2: "Wake", 3: "NREM"}))
    codes = np.loadtxt(path, delimiter=",", skiprows=1)[:, 0]
    assert (epochs.stop - epochs.start)[epochs.stage == "REM"].sum() == 2.5 * (codes == 1).sum()


def test_buzsaki_states(samples):
    path = samples / "20140526_277um.SleepState.states.mat"
    table, stored = read_stages(Staging(path=str(path))), loadmat(path, simplify_cells=True)
    expected = stored["SleepState"]["ints"]["NREMstate"] + np.array(
        [0, 1]
    )  # a stop is the last bin's time
    np.testing.assert_array_equal(table[table.stage == "SWS"][["start", "stop"]], expected)


def test_a_manifest_with_carriage_returns_in_its_paths(samples):
    raw = (samples / "rdr_MANIFEST.txt").read_bytes()
    manifest = parse_manifest(raw.decode())
    assert len(manifest) == raw.count(b"\n")
    assert any("\r" in path for path in manifest)
