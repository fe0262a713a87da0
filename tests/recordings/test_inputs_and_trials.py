"""Inputs and trials, from a table of events, a channel, or an axis of the file."""

import mne
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fieldfilter as ff
from fieldfilter.base.trials import with_pauses
from fieldfilter.config.settings import Recording
from fieldfilter.recordings.cleaning.prepare import prepare_with_quality
from fieldfilter.recordings.experiments.design import into_trials, with_design, with_exclusions
from fieldfilter.recordings.experiments.events import Events, by_frame, matches
from fieldfilter.recordings.load import open_recording

TRIALS = np.random.default_rng(0).standard_normal((4, 20, 5, 6))
PLAIN = {"signal": "millivolt", "artefacts": False, "frame_rate": 10, "pixel_size": 0.3}


def designed(**settings):
    recording = Recording.parse(settings)
    movie = open_recording(recording)
    preparation = with_exclusions(recording, recording.trials, movie)
    return with_design(prepare_with_quality(movie, preparation).movie, recording, recording)


def saved(folder, name, text):
    (folder / name).write_text(text)
    return str(folder / name)


@given(st.floats(0, 5), st.floats(0.01, 3), st.floats(-2, 2))
def test_an_event_keeps_its_area_and_never_acts_early(onset, duration, value):
    time = np.arange(100) / 10
    found = by_frame(*np.array([[onset], [duration], [value]]), time)
    assert found.sum() / 10 == pytest.approx(duration * value, abs=1e-4)
    assert not found[time <= onset].any()


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\n0.5\t0.2\ta\n1.5\tn/a\tb\n",
        "Start (ms);Duration (ms)\n500;200\n1500;\n",
        "My stimuli\nOnset;Stop\n0,5;0,7\n1,5;1,5\n",
    ],
)
def test_a_table_of_events_is_read_as_it_is_saved(tmp_path, text):
    events = Events.read(saved(tmp_path, "a.csv", text))
    np.testing.assert_allclose([events.onsets, events.durations], [[0.5, 1.5], [0.2, 0]])


@pytest.mark.parametrize("axes", ["ntyx", "yxtn"])
def test_an_axis_of_trials_is_loaded_and_prepared(tmp_path, axes):
    np.save(tmp_path / "a.npy", TRIALS.transpose(["ntyx".index(axis) for axis in axes]))
    loaded = ff.load_recording(tmp_path / "a.npy", axes=axes, frame_rate=10, pixel_size=0.3)
    assert loaded.dims == ("trial", "time", "y", "x")
    loaded = loaded.assign_coords(drug=("trial", [0, 1, 0, 1]), time=loaded.time - 1)
    prepared = ff.prepare(loaded, signal="millivolt", artefacts=False)
    np.testing.assert_allclose(prepared, TRIALS, atol=1e-6)
    assert prepared.drug.equals(loaded.drug) and prepared.time.equals(loaded.time)


def test_the_trials_of_a_file_get_their_events_conditions_and_exclusions(tmp_path):
    np.savez(tmp_path / "a.npz", data=TRIALS, site=["a", "B", "b", "a"])
    inputs = {
        "light": {"events": saved(tmp_path, "all.csv", "onset\n0.55\n")},
        "tone": {
            "events": saved(tmp_path, "own.csv", "trial,onset,level\n3,1,7\n"),
            "column": "level",
        },
        "at_b": {"variable": "site", "equals": "b"},
    }
    trials = {"exclude": [[0.55, 0.65]], "baseline": [0, 0.45]}
    movie = designed(
        path=str(tmp_path / "a.npz"), axes="ntyx", inputs=inputs, trials=trials, **PLAIN
    )
    cut = into_trials(movie)
    assert np.argwhere(cut.light.values).tolist() == [[trial, 6] for trial in range(4)]
    assert np.argwhere(cut.tone.values).tolist() == [[2, 11]] and cut.tone.max() == 7
    assert cut.at_b.mean("time").values.tolist() == [0, 1, 1, 0]
    expected = TRIALS - TRIALS[:, :5].mean(axis=1, keepdims=True)
    expected[:, 6] = np.nan
    np.testing.assert_allclose(cut, expected, atol=1e-5)
    assert with_pauses(movie)[20:40].isnull().all() and with_pauses(movie).time.size == 140


def test_events_cut_a_recording_into_trials(tmp_path, caplog):
    np.save(tmp_path / "a.npy", TRIALS.reshape(80, 5, 6))
    table = saved(tmp_path, "a.csv", "onset,dose\n1,0\n4,2.5\n7.9,1\n")
    design = {
        "trials": {"events": table, "window": [-0.5, 1]},
        "inputs": {"dose": {"trials": "dose"}},
    }
    cut = into_trials(designed(path=str(tmp_path / "a.npy"), axes="tyx", **design, **PLAIN))
    np.testing.assert_allclose(cut[1], TRIALS.reshape(80, 5, 6)[35:50], atol=1e-6)
    assert cut.dose.values.tolist() == [0, 2.5] and cut.time[0] == pytest.approx(-0.5)
    assert "1 trial(s) reach past" in caplog.text


def test_a_channel_is_averaged_over_each_frame(tmp_path):
    values = 1e-5 * np.random.default_rng(0).standard_normal((5, 400))
    values[4] = np.arange(400) >= 102
    info = mne.create_info(["Fz", "Cz", "Pz", "C3", "STI"], 100, ["eeg"] * 4 + ["stim"])
    mne.io.RawArray(values, info, verbose="error").save(tmp_path / "a_raw.fif", verbose="error")
    source = {"path": str(tmp_path / "a_raw.fif"), "positions": "standard", "decimate": 4}
    movie = designed(inputs={"sound": {"channel": "STI", "equals": 1}}, **source)
    assert movie.sound[24:28].values.tolist() == [0, 0, 0.75, 1]
    with pytest.raises(ff.InputError, match="is a site too"):
        designed(inputs={"sound": {"channel": "Cz"}}, **source)


@pytest.mark.parametrize(
    ("text", "design", "cause"),
    [
        ("onset\n500\n", {}, "lies past its end"),
        ("trial,onset\n0,1\n", {}, "count from 1 to 4"),
        ("onset (frames)\n1\n", {}, "in seconds"),
        ("onset ms duration ms\n1 2\n", {}, "spaces within its headings"),
        ("when\n1\n", {}, "needs a column `onset`"),
        ("onset,kind\n1,a\n", {"column": "kind", "equals": "b"}, "0 throughout"),
        ("onset,level\n1,\n", {"column": "level"}, "line 2 has no level"),
    ],
)
def test_events_that_are_not_clear_are_refused(tmp_path, text, design, cause):
    xr.DataArray(TRIALS, dims=("trial", "time", "y", "x"), name="a").to_netcdf(tmp_path / "a.nc")
    inputs = {"light": {"events": saved(tmp_path, "a.csv", text), **design}}
    with pytest.raises(ff.InputError, match=cause):
        designed(path=str(tmp_path / "a.nc"), inputs=inputs, **PLAIN)


def test_a_condition_matches_however_it_is_typed():
    typed = np.array(["Saline ", "saline.", "\uff53aline", "saline+", "drug"])
    assert matches(typed, "saline").tolist() == [1, 1, 1, 0, 0]
    assert matches(np.array([b"a", b"b"]), "b").tolist() == [0, 1]
