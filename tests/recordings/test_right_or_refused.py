"""What could give a wrong number gives the right one, or a refusal that names the setting."""

import copy
import time
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
import tifffile
import xarray as xr
from scipy.signal import lfilter

import fieldfilter as ff
from fieldfilter.config import made_from
from fieldfilter.config.inspection import describe
from fieldfilter.config.settings import Recording
from fieldfilter.recordings.donders.collection import fetch
from fieldfilter.recordings.settings import Collection
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging

Y, X = (axis.ravel() * 0.5 for axis in np.mgrid[:7, :7])
TIME = np.arange(3000) / 100
NIGHT = {"start_date": "2026-03-01T22:00:00", "recorded_seconds": 8 * 3600}


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape or (TIME.size, X.size))


def plane_wave(seed=0):
    """6 Hz, towards 0 degrees at 40 mm/s."""
    return np.cos(12 * np.pi * (TIME[:, None] - X / 40)) + 0.1 * noise(seed)


def sites(values, names=None, x=X, y=Y):
    coords = {"time": TIME, "x": ("site", x), "y": ("site", y)}
    coords["site"] = names or [f"e{number}" for number in range(x.size)]
    return xr.DataArray(values, coords, ("time", "site"), attrs={"units": "mV"})


def movie(values):
    coords = {"time": TIME, "y": np.unique(Y), "x": np.unique(X)}
    return xr.DataArray(values.reshape(-1, 7, 7), coords)


def rhythms(recording, **settings):
    return ff.summarise(ff.find_waves(ff.prepare(recording, **settings))).query("kind == 'rhythm'")


def saved(folder, name="a", **arrays):
    np.savez(folder / name, **arrays)
    return folder / f"{name}.npz"


def stages(folder, text, recording=None, name="scores.csv", **settings):
    (folder / name).write_text(text)
    return read_stages(Staging(path=str(folder / name), **settings), recording)


@pytest.mark.parametrize(("name", "expected"), [("mouse 7", "mouse-7"), ("007", "recording-007")])
def test_inspect_names_the_run_after_the_file(tmp_path, name, expected):
    assert f"\nname: {expected}\n" in describe(saved(tmp_path, name, data=noise(0, 30, 4, 4)))


def test_results_are_guarded_by_the_content_of_their_recording(tmp_path):
    def recording(name, seed):
        path = saved(tmp_path, name, data=noise(seed, 30, 4, 4), fs=25, pixel_size=0.3)
        return Recording.parse({"path": str(path)})

    results = tmp_path / "results"
    made_from.record(results, made_from.identity(recording("first", 0)))
    made_from.refuse_another(results, recording("moved", 0))
    for other in recording("second", 1), recording("first", 1), Recording():
        with pytest.raises(ff.InputError, match=r"another recording.*first\.npz"):
            made_from.refuse_another(results, other)


@pytest.mark.parametrize("variable", ["FIELDFILTER_WEBDAV_URL", "FIELDFILTER_DATACITE_URL"])
def test_a_login_in_an_address_is_refused_unrepeated(tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, "http://ada:hun/ter2@127.0.0.1:1")
    with pytest.raises(ff.InputError, match="FIELDFILTER_PASSWORD") as refusal:
        fetch(Collection(doi="10.34973/abcd", data_folder=str(tmp_path)), {})
    assert "ter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("signal", "gain", "shift"), [("raw", 1.2, 0), ("raw", 0.6, 0), ("relative", 1, 400)]
)
def test_a_step_in_the_level_leaves_the_movie_as_it_was(signal, gain, shift):
    steady = 1000 + 3 * plane_wave()
    stepped = steady.copy()
    stepped[2500:] = gain * stepped[2500:] + shift
    clean, mended = (ff.prepare(movie(one), signal=signal) for one in (steady, stepped))
    assert "step(s) to another level taken out, at 25 s" in mended.preparation
    assert np.sqrt(((mended - clean) ** 2).mean()) < 0.2 * clean.std()


def test_rare_clipping_is_missing_and_frequent_clipping_is_refused():
    values = plane_wave()
    values[1000:1150] *= 3
    assert rhythms(sites(values.clip(-1.6, 1.6))).amplitude.item() == pytest.approx(1, rel=0.1)
    assert "clipped frame" in ff.prepare(sites(values.clip(-1.6, 1.6))).preparation
    with pytest.raises(ff.InputError, match=r"clipped.*`exclude`"):
        ff.prepare(sites(values.clip(-0.5, 0.5)))


def test_a_train_of_stimuli_is_no_rhythm_and_leaves_the_true_wave():
    kicks = np.zeros(TIME.size)
    kicks[20::71] = 60
    artefacts = lfilter([1, -1.2], [1, -0.6], kicks)[:, None] / (1 + np.hypot(X - 1, Y - 2))
    (found,) = rhythms(sites(plane_wave() + artefacts)).itertuples()
    assert (found.f, found.speed) == pytest.approx((6, 40), rel=0.05)


def test_a_connector_the_wrong_way_round_gives_no_speed():
    values = np.cos(12 * np.pi * (TIME[:, None] - (X + Y / 2) / 60)) + 0.1 * noise(0)
    assert rhythms(sites(values)).speed.notna().all()
    values[:, :24] = values[:, 23::-1].copy()
    table = rhythms(sites(values))
    assert table.speed.isna().all() and table.note.str.contains("positions").all()


def test_blinks_on_a_montage_of_the_forehead_are_refused():
    names = ["Fp1", "Fp2", "AF3", "AF4", "F3", "Fz", "F4"]
    x, y = np.array([[-35, 35, -40, 40, -55, 0, 55], [130, 130, 105, 105, 75, 70, 75.0]])
    pulses = sum(np.exp(-(((TIME - at) / 0.12) ** 2)) for at in (3, 8, 11, 19, 26))[:, None]
    quiet = 0.01 * noise(0, TIME.size, 7)
    with pytest.raises(ff.InputError, match="5 deflections look like blinks"):
        ff.prepare(sites(quiet + 0.2 * pulses * np.exp((y - 130) / 60), names, x, y))
    assert ff.prepare(sites(quiet - 0.1 * pulses, names, x, y)).notnull().all()


def test_sites_without_a_unit_need_a_signal():
    with pytest.raises(ff.InputError, match="Set `signal`"):
        ff.prepare(sites(32768 + 500 * plane_wave()).assign_attrs(units="1"))


def test_times_without_a_unit_need_a_rate(tmp_path):
    path = saved(tmp_path, data=noise(0, 50, 4, 4), time=40.0 * np.arange(50), pixel_size=0.3)
    with pytest.raises(ff.InputError, match="25 Hz if they are milliseconds"):
        ff.load_recording(path)
    assert "frame_rate: FILL_IN" in describe(path)
    assert ff.load_recording(path, frame_rate=25).time[1] == 0.04
    with pytest.raises(ff.InputError, match="frames a second"):
        ff.load_recording(path, frame_rate=1e12)
    with pytest.raises(ff.InputError, match="wider than a frame"):
        ff.prepare(ff.load_recording(path, frame_rate=25), resolution=1e9)


@pytest.mark.parametrize(
    ("table", "x"),
    [
        ("name,x,y\nch3,2,0\nch1,0,0\nch2,1,1\n", [0, 1, 2]),
        ("name,x,y\n,cm,cm\na,0,0\nb,1,1\nc,2,0\n", [0, 10, 20]),
        ("x (cm),y\n0,0\n1,1\n2,0\n", "names no unit"),
        ("name,x,y\nch9,2,0\nch1,0,0\nch4,1,1\n", "another order"),
    ],
)
def test_positions_are_right_or_refused(tmp_path, table, x):
    (tmp_path / "places.csv").write_text(table)
    path = saved(tmp_path, data=noise(0, 50, 3), fs=100)
    settings = {"axes": "tr", "positions": tmp_path / "places.csv"}
    if isinstance(x, str):
        with pytest.raises(ff.InputError, match=x):
            ff.load_recording(path, **settings)
    else:
        assert ff.load_recording(path, **settings).x.values.tolist() == x


@pytest.mark.parametrize(
    "names", [("m_MMStack.tif", "m_MMStack_1.tif"), ("f_00003_00001.tif", "f_00003_00002.tif")]
)
def test_all_parts_of_a_stack_are_read(tmp_path, names):
    frames = np.arange(40 * 36, dtype="u2").reshape(2, 20, 6, 6)
    for name, part in zip(names, frames, strict=True):
        tifffile.imwrite(tmp_path / name, part)
    loaded = ff.load_recording(tmp_path / names[0], frame_rate=25, pixel_size=0.3)
    np.testing.assert_array_equal(loaded, np.concatenate(frames))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,duration,stage\n2026-03-09 22:10:00,600,REM\n", "first_frame_at"),
        ("start,duration,stage\n2026-03-01T23:00:00Z,600,REM\n", "UTC"),
        ("start,stop,duration (s),stage\n0,7,420,Wake\n7,9,120,REM\n", "stop minus start"),
        ("start (min),stop (min),stage\n0.91,0.92,Wake\n0.92,0.95,REM\n", "days"),
        ("Wake\nWake\n\n\nREM\n", "line 3 is empty"),
        ("Wake\nWake\n  \nREM\n", "line 3 is empty"),
        ("Quiet wake\nWake\nWake\nREM\n", "title or a stage"),
    ],
)
def test_a_scoring_in_doubt_is_refused(tmp_path, text, cause):
    with pytest.raises(ff.InputError, match=cause):
        stages(tmp_path, text, NIGHT, epoch=30)


def test_stated_zones_are_used(tmp_path):
    in_utc = NIGHT | {"start_date": "2026-03-01T22:00:00+00:00"}
    bouts = stages(tmp_path, "start,duration,stage\n2026-03-02T00:10:00+02:00,60,REM\n", in_utc)
    assert bouts.start.tolist() == [600]


@pytest.mark.parametrize("name", ["a-annot.fif", "a.txt", "a.csv"])
def test_mnes_annotations_count_from_before_a_crop(tmp_path, name):
    mne.Annotations([70, 100], [30, 30], ["Wake", "REM"]).save(tmp_path / name, verbose="error")
    cropped = {"cropped_by": 60, "recorded_seconds": 600}
    assert read_stages(Staging(path=str(tmp_path / name)), cropped).start.tolist() == [10, 40]


@pytest.fixture
def data_set(tmp_path):
    info = mne.create_info(["Fz", "Cz", "Pz", "C3"], 100, "eeg")
    raw = mne.io.RawArray(2e-5 * noise(0, 4, 6000), info, verbose="error")
    raw.set_meas_date(datetime(2026, 7, 1, 23, tzinfo=UTC))
    (tmp_path / "sub-1/eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text('{"Name": "x", "BIDSVersion": "1.9.0"}')
    path = tmp_path / "sub-1/eeg/sub-1_task-sleep_eeg.edf"
    raw.export(path, verbose="error")
    return path


@pytest.mark.parametrize("stated", ["2026-07-01T23:00:00", "2026-07-01T21:00:00Z"])
def test_the_computers_zone_never_matters(data_set, monkeypatch, stated):
    scans = data_set.parents[1] / "sub-1_scans.tsv"
    scans.write_text(f"filename\tacq_time\neeg/{data_set.name}\t{stated}\n")
    with monkeypatch.context() as changed:
        changed.setenv("TZ", "EST5")
        time.tzset()
        start = ff.load_recording(data_set, positions="standard").start_date
    time.tzset()
    assert start == pd.Timestamp(stated).isoformat()


def test_the_meanings_of_codes_are_inherited(data_set):
    levels = '{"stage": {"Levels": {"1": "Wake", "2": "REM"}}}'
    (data_set.parents[2] / "task-sleep_events.json").write_text(levels)
    events = data_set.with_name("sub-1_task-sleep_events.tsv")
    events.write_text("onset\tduration\tstage\n0\t30\t1\n30\t30\t2\n")
    events.with_suffix(".json").write_text('{"stage": {"Description": "by eye"}}')
    own = read_stages(Staging(), ff.load_recording(data_set, positions="standard").attrs)
    assert own.stage.tolist() == read_stages(Staging(path=str(events))).stage.tolist()
    assert own.stage.tolist() == ["Wake", "REM"]


def test_positions_in_several_systems_must_be_chosen(data_set):
    for space in "ACPC", "MNI":
        table = data_set.with_name(f"sub-1_space-{space}_electrodes.tsv")
        table.write_text("name\tx\ty\nFz\t0\t60\nCz\t0\t0\nPz\t0\t-60\nC3\t-60\t0\n")
    loose = data_set.parent.rename(data_set.parents[2] / "copied") / data_set.name
    (data_set.parents[2] / "dataset_description.json").unlink()
    with pytest.raises(ff.InputError, match=r"Set `positions`.*ACPC.*MNI"):
        ff.load_recording(loose)


def test_an_edf_start_keeps_its_fraction_of_a_second(tmp_path):
    signal = edfio.EdfSignal(noise(0, 500), 100, physical_dimension="uV")
    signals = [copy.copy(signal) for _ in range(3)]
    for one, label in zip(signals, ["Fz", "Cz", "C3"], strict=True):
        one.label = label
    start = datetime(2026, 7, 1, 23, 0, 1, 250000)
    recorded = edfio.Recording(startdate=start.date())
    edf = edfio.Edf(signals, recording=recorded, starttime=start.time(), annotations=[])
    edf.write(tmp_path / "a.edf")
    loaded = ff.load_recording(tmp_path / "a.edf", positions="standard")
    assert loaded.start_date == start.isoformat()


@pytest.mark.parametrize("shape", [(256, 64, 100), (60, 80, 100)])
def test_an_array_that_could_be_a_movie_either_way_round_needs_its_axes(tmp_path, shape):
    np.save(tmp_path / "m.npy", np.random.default_rng(0).random(shape, np.float32))
    with pytest.raises(ff.InputError, match="Set `axes`"):
        ff.load_recording(tmp_path / "m.npy", frame_rate=25, pixel_size=0.1)
