import json
import struct
import sys

import edfio
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.io import savemat

import fieldfilter as ff
from fieldfilter.config.inspection import describe

COUNTS = np.random.default_rng(0).integers(-2000, 2000, (400, 4)).astype("<i2")
MICROVOLTS = 0.25 * COUNTS
NAMES = ["Fz", "Cz", "Pz", "C3"]
TABLE = pd.DataFrame({"name": NAMES, "x": [0, 0, 0, -70.5], "y": [80, 0, -65, 5]})


def save_edf(folder):
    limits = {"physical_range": (-8192, 8191.75), "physical_dimension": "uV"}
    signals = [
        edfio.EdfSignal(values, 200, label=f"EEG {name}", **limits)
        for name, values in zip(NAMES, MICROVOLTS.T, strict=True)
    ]
    edfio.Edf(signals).write(folder / "a.edf")
    return folder / "a.edf"


def save_brainvision(folder):
    COUNTS.tofile(folder / "a.eeg")
    (folder / "a.vmrk").write_text("Brain Vision Data Exchange Marker File\n[Marker Infos]\n")
    channels = "".join(f"Ch{n}={name},,0.25,uV\n" for n, name in enumerate(NAMES, 1))
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=4\n"
        f"SamplingInterval=5000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n{channels}"
    )
    return folder / "a.eeg"


def save_blackrock(folder):
    date = 2024, 1, 1, 1, 0, 0, 0, 0
    header = struct.pack(
        "<8s2BI16s256s2I8HI", b"NEURALCD", 2, 3, 314 + 66 * 4, b"", b"", 150, 30000, *date, 4
    )
    for number, name in enumerate(NAMES, 1):
        ranges = -32764, 32764, -8191, 8191
        header += struct.pack(
            "<2sH16s2B4h16s20x", b"CC", number, name.encode(), 1, number, *ranges, b"uV"
        )
    (folder / "a.ns2").write_bytes(header + struct.pack("<B2I", 1, 0, 400) + COUNTS.tobytes())
    return folder / "a.ns2"


def save_open_ephys(folder):
    recording = folder / "Record Node 101/experiment1/recording1"
    stream = recording / "continuous/Rhythm-100.0"
    stream.mkdir(parents=True)
    COUNTS.tofile(stream / "continuous.dat")
    np.save(stream / "sample_numbers.npy", np.arange(400))
    np.save(stream / "timestamps.npy", np.arange(400) / 200)
    channels = [{"channel_name": name, "bit_volts": 0.25, "units": "uV"} for name in NAMES]
    facts = {"folder_name": "Rhythm-100.0/", "sample_rate": 200, "num_channels": 4}
    structure = {
        "GUI version": "0.6.0",
        "continuous": [facts | {"channels": channels}],
        "events": [],
    }
    (recording / "structure.oebin").write_text(json.dumps(structure))
    return folder


@pytest.mark.parametrize("save", [save_edf, save_brainvision, save_blackrock, save_open_ephys])
def test_acquisition_formats_give_millivolts_at_named_sites(save, tmp_path):
    array = ff.load_recording(save(tmp_path), positions=TABLE[::-1])
    assert array.dims == ("time", "site") and array.time[200] == pytest.approx(1)
    np.testing.assert_allclose([array.x, array.y], TABLE[["x", "y"]].T)
    np.testing.assert_allclose(ff.prepare(array, signal="microvolt"), MICROVOLTS / 1000, atol=2e-4)


@pytest.mark.parametrize(("library", "save"), [("neo", save_blackrock), ("mne", save_edf)])
def test_without_its_library_the_extra_is_named(tmp_path, monkeypatch, library, save):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ff.InputError, match=r"\[electrodes\]"):
        ff.load_recording(save(tmp_path), pixel_size=1)


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\nC3,-70.5,5\nPz,0,-65\nFz,0,80\n",
        "Montage 1\n\nLabel;Y (cm);X (cm)\nc3;0,5;-7,05\npz;-6,5;0\nfz;8;0\n",
        "name\tx_um\ty_um\tz\nFz\t0\t8e4\t1\nCz\tn/a\tn/a\tn/a\nPz\t0\t-65e3\t1\nC3\t-70500\t5e3\t1\n",
    ],
)
def test_a_table_is_matched_by_name(tmp_path, text):
    (tmp_path / "sites.csv").write_text(text)
    savemat(
        tmp_path / "a.mat", {"data": MICROVOLTS.T, "labels": np.array(NAMES, object), "fs": 200}
    )
    array = ff.load_recording(tmp_path / "a.mat", axes="rt", positions=tmp_path / "sites.csv")
    assert list(array.site) == ["Fz", "Pz", "C3"]
    np.testing.assert_allclose([array.x, array.y], TABLE[["x", "y"]].drop(1).T)
    np.testing.assert_allclose(array, MICROVOLTS[:, [0, 2, 3]])


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([0, 1, 2], "3 positions for the 4 channels"),
        ([0, 1, 1, 2], "shares its position"),
        ([0, 400, 800, 1200], "in mm"),
        (np.eye(4)[:, :3], "three dimensions"),
        (None, "positions: position"),
    ],
)
def test_unusable_positions_are_explained(tmp_path, positions, message):
    np.savez(tmp_path / "a.npz", data=MICROVOLTS, fs=200, position=TABLE[["x", "y"]])
    with pytest.raises(ff.InputError, match=message):
        ff.load_recording(tmp_path / "a.npz", axes="tr", positions=positions)


def test_a_grid_is_projected_as_it_is_drawn(tmp_path):
    y, x = 0.4 * np.random.default_rng(0).permutation(np.indices((5, 5)).reshape(2, -1), axis=1)
    upwards = np.cos(2 * np.pi * (0.2 * y - np.arange(100)[:, None] / 50))
    np.save(tmp_path / "a.npy", upwards)
    settings = {"axes": "tr", "frame_rate": 50, "positions": np.transpose([x, y])}
    array = ff.prepare(ff.load_recording(tmp_path / "a.npy", **settings), signal="millivolt")
    observed = ff.project(array, 90)
    expected = 5 * np.cos(2 * np.pi * (0.2 * observed.r - observed.time))
    np.testing.assert_allclose(observed, expected.T, atol=1e-9)
    with pytest.raises(ff.InputError, match="do not fill a square grid"):
        ff.project(array.assign_coords(x=array.x**2))


@pytest.mark.parametrize(
    ("name", "signal", "shape", "lost"),
    [
        ("utah_seizure.mat", "microvolt", (5000, 96), 0),
        ("eeg_rest.edf", "microvolt", (91000, 19), 2),
        ("retina_rates.npz", "relative", (6400, 139), 0),
    ],
)
def test_public_arrays_load_as_inspect_says(public_data, name, signal, shape, lost):
    settings = yaml.safe_load(describe(public_data / "arrays" / name))["recording"]
    del settings["signal"]
    array = ff.prepare(ff.load_recording(**settings), signal=signal)
    assert array.shape == shape and array.mask.all()
    seconds = float(array.isnull().any("site").sum() * array.time[1])
    assert seconds == pytest.approx(lost, rel=0.1)


def test_the_waves_under_ketamine_lose_no_frame(public_data, caplog):
    movie = ff.load_recording(public_data / "ketamine", frame_rate=25, pixel_size=0.05)
    assert ff.prepare(movie).notnull().all() and not caplog.text
