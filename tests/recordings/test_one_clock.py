"""A scoring lies where its stated start and the recording's put it, or a message says why not."""

import datetime as dt

import edfio
import h5py
import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest

import fieldfilter as ff
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging

mne.set_log_level("error")
EVENING = dt.datetime(2024, 3, 9, 23, 58, tzinfo=dt.UTC)
NIGHT = [(100, 200, "N2"), (200, 300, "N3")]  # s from the start of the whole recording


def raw(start=EVENING, annotations=None):
    values = np.random.default_rng(0).normal(0, 1e-5, (4, 6000))
    made = mne.io.RawArray(values, mne.create_info(["a", "b", "c", "d"], 20, "eeg"))
    return made.set_meas_date(start).set_annotations(annotations)


def bouts(recording, path=None, **settings):
    attrs = {} if recording is None else ff.load_recording(recording, pixel_size=1).attrs
    found = read_stages(Staging(path=path and str(path), **settings), attrs)
    return list(found.round(3).itertuples(index=False, name=None))


def hypnogram(path, start, late):
    rows = [edfio.EdfAnnotation(begin - late, end - begin, label) for begin, end, label in NIGHT]
    day = edfio.Recording(startdate=start.date())
    edfio.Edf([], recording=day, starttime=start.time(), annotations=rows).write(path)
    return path


@pytest.mark.parametrize("seed", range(5))
def test_a_shift_of_both_clocks_changes_nothing(tmp_path, seed, caplog):
    rng = np.random.default_rng(seed)
    start = EVENING + dt.timedelta(seconds=int(rng.integers(10**7)) * bool(seed))
    late, cropped = map(int, rng.integers(1, 100, 2))
    scoring = hypnogram(tmp_path / "h.edf", start + dt.timedelta(seconds=late), late)
    raw(start).export(tmp_path / "night.edf")
    assert bouts(tmp_path / "night.edf", scoring) == NIGHT
    raw(start).crop(cropped).save(tmp_path / "cut_raw.fif")
    expected = [(begin - cropped, end - cropped, label) for begin, end, label in NIGHT]
    assert bouts(tmp_path / "cut_raw.fif", scoring) == expected
    assert not caplog.text


@pytest.mark.parametrize("start", [EVENING, None])
def test_a_cropped_recording_with_its_annotations_or_a_table(tmp_path, start):
    whole = raw(start, mne.Annotations([100, 200], 100, ["N2", "N3"]))
    whole.annotations.save(tmp_path / "night-annot.fif")
    pd.DataFrame(NIGHT, columns=["start", "stop", "stage"]).to_csv(tmp_path / "s.csv", index=False)
    for scoring in None, tmp_path / "night-annot.fif", tmp_path / "s.csv":
        assert bouts(whole.copy().crop(100), scoring) == [(0, 100, "N2"), (100, 200, "N3")]
    (tmp_path / "s.csv").write_text("start,stop,stage\n100,150,N2\n")
    with pytest.raises(ff.InputError, match=r"at 0 s if it counts from after the crop"):
        bouts(whole.crop(100), tmp_path / "s.csv")


def test_one_start_alone_is_refused_and_little_overlap_is_said(tmp_path, caplog):
    scoring = hypnogram(tmp_path / "h.edf", EVENING + dt.timedelta(seconds=250), 100)
    with pytest.raises(ff.InputError, match="only the scoring states a start"):
        bouts(raw(None), scoring)
    assert bouts(raw(), scoring)[0] == (250, 350, "N2")
    assert "overlap for only 50 s" in caplog.text


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_rows_with_clock_times_changes_nothing(tmp_path, seed):
    rng = np.random.default_rng(seed)
    edges = 30 + np.append(0, rng.integers(30, 3000, 12).cumsum())
    times = [f"{EVENING + dt.timedelta(seconds=int(edge)):%H:%M:%S}" for edge in edges]
    table = pd.DataFrame({"start": times[:-1], "stop": times[1:], "stage": ["Wake", "REM"] * 6})
    orders = [
        table,
        table[::-1],
        table.sort_values("stage"),
        table.sample(frac=1, random_state=rng),
    ]
    for rows in orders:
        rows.to_csv(tmp_path / "s.csv", index=False)
        assert [bout[0] for bout in bouts(raw(), tmp_path / "s.csv")] == edges[:-1].tolist()


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("start,stage\n12:58:00,W\n12:59:00,N2\n01:00:00,N3", "am and pm"),
        ("start,stop,stage\n45382.9167,45382.9181,W\n45382.9181,45382.92,N2", "cells as times"),
        ("start (h:mm:ss),stop (h:mm:ss),stage\n0,0.00139,W", "cells as times"),
        ("start,stop,stage\n0,00:02:00,W", "both as numbers"),
        ("onset,duration,trial_type\n1,2,L\n5,2,R", "stages.codes"),
        ("onset,duration,label\n0,1,S1\n10,1,S2", "stages.codes"),
        ("start,stop,stage\n12:30:00,12:59:00,W\n12:59:00,01:10:00,N2", "am and pm"),
        ("start (min),stop (min),stage\n45234.9375,45235.06,W", "cells as times"),
        ("duration,stage\n0.0139,W\n0.0278,N2", "cells as times"),
        ("date,start,stage\n2023-11-04,23:59:00,W\n2023-11-04,00:00:00,N2", "pass midnight"),
    ],
)
def test_a_table_that_could_mean_two_things_is_refused(tmp_path, text, cure):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(ff.InputError, match=cure):
        bouts(None, tmp_path / "s.csv", epoch=60)


@pytest.mark.parametrize("unit", ["min", "h:mm:ss"])
@pytest.mark.parametrize("cell", [dt.timedelta(minutes=2), dt.time(0, 2)])
def test_a_workbooks_cell_of_time_needs_no_unit(tmp_path, unit, cell):
    book = openpyxl.Workbook()
    book.active.append([f"start ({unit})", f"stop ({unit})", "stage"])
    book.active.append([type(cell)(0), cell, "REM"])
    book.save(tmp_path / "s.xlsx")
    assert bouts(None, tmp_path / "s.xlsx") == [(0, 120, "REM")]


@pytest.mark.parametrize("duration", [0, 4])
@pytest.mark.parametrize("labels", [["S  1", "S  2"], ["L", "R"]])
def test_a_tasks_markers_are_no_stages(labels, duration):
    assert not bouts(raw(annotations=mne.Annotations([10, 20, 30, 40], duration, labels * 2)))


def test_codes_give_the_recordings_own_markers_a_meaning():
    coded = raw(annotations=mne.Annotations([0, 100, 200], 100, ["2", "3", "4"]))
    assert not bouts(coded)
    assert bouts(coded, codes={2: "N2", 3: "N3", 4: "N3"}) == [(0, 100, "N2"), (100, 300, "N3")]


def test_a_kind_of_stage_ends_the_stage_before_it_and_an_event_does_not():
    labels = ["NREM", "door opens", "Quiet wake", "REM", "Wake"]
    marked = raw(annotations=mne.Annotations([0, 50, 100, 150, 200], 0, labels))
    assert bouts(marked) == [(0, 100, "SWS"), (100, 150, "Quiet wake"), (150, 200, "REM")]


def test_an_epoch_of_nwb_may_have_any_number_of_tags(tmp_path):
    with h5py.File(tmp_path / "s.nwb", "w") as file:
        epochs = file.create_group("intervals/epochs")
        epochs.update(start_time=[0.0, 10, 20], stop_time=[10.0, 20, 30], tags_index=[2, 2, 3])
        epochs["tags"] = ["lights on", "Wake", "REM"]
    expected = [(0, 10, "Wake"), (10, 20, "unclassified"), (20, 30, "REM")]
    assert bouts(None, tmp_path / "s.nwb") == expected


@pytest.mark.parametrize(("name", "data"), [("a.vhdr", "a.eeg"), ("a_raw.fif", "a_raw.fif")])
def test_a_file_that_was_cut_is_refused(tmp_path, name, data):
    whole = raw(annotations=mne.Annotations([280], 0, ["late"]))
    whole.save(tmp_path / name) if name == data else whole.export(tmp_path / name)
    content = (tmp_path / data).read_bytes()
    (tmp_path / data).write_bytes(content[: len(content) * 6 // 10])
    with pytest.raises(ff.InputError, match=r"truncated|whole"):
        ff.load_recording(tmp_path / name, pixel_size=1)


def test_a_bad_stretch_of_one_channel_and_a_pending_projection(caplog):
    given = raw(annotations=mne.Annotations([10], [5], ["BAD_pop"], ch_names=[["b"]]))
    recording = ff.load_recording(given.set_eeg_reference(projection=True), pixel_size=1)
    assert recording.isnull().sum("time").values.tolist() == [0, 100, 0, 0]
    assert "Pending" in caplog.text and "Average EEG reference" in caplog.text


@pytest.mark.parametrize(
    ("rows", "starts"),
    [
        ("23:59:00,W\n24:00:00,N2\n00:01:00,N3", [60, 120, 180]),
        ("00:00:00,W\n00:01:00,N2", [0, 60]),
    ],
)
def test_a_scoring_that_starts_about_midnight(tmp_path, rows, starts):
    (tmp_path / "s.csv").write_text(f"start,stage\n{rows}")
    assert [bout[0] for bout in bouts(raw(), tmp_path / "s.csv")] == starts
    (tmp_path / "s.csv").write_text("start,stage\n00:00:30,W\n00:01:30,N2")
    with pytest.raises(ff.InputError, match=r"at -150 s.*at -30 s if"):
        bouts(raw(), tmp_path / "s.csv")


def test_a_scoring_that_outlasts_a_cropped_recording_counts_from_before_the_crop(tmp_path):
    (tmp_path / "s.csv").write_text("start,stop,stage\n0,200,W\n200,300,N2")
    assert bouts(raw().crop(100), tmp_path / "s.csv")[1] == (100, 200, "N2")


@pytest.mark.parametrize("labels", [["S1", "S2"], ["left", "R"], ["W", "nonword"]])
@pytest.mark.parametrize("duration", [0, 2])
def test_brief_events_with_terse_names_are_no_stages(labels, duration):
    assert not bouts(raw(annotations=mne.Annotations([10, 20, 30, 40], duration, labels * 2)))


@pytest.mark.parametrize("kind", ["QuietWake", "Wake (quiet)", "REM tonic"])
def test_markers_of_no_length_in_a_table_last_until_the_next(tmp_path, kind):
    (tmp_path / "s.csv").write_text(f"onset,duration,stage\n0,0,N2\n50,0,{kind}\n80,0,N3")
    assert bouts(None, tmp_path / "s.csv") == [(0, 50, "N2"), (50, 80, kind)]


@pytest.mark.parametrize("duration", [0, 50])
def test_a_marker_among_stages_is_named_until_it_has_a_code(duration, caplog):
    marked = raw(annotations=mne.Annotations([0, 50, 100], duration, ["NREM", "QW", "REM"]))
    assert bouts(marked, codes={"QW": "Wake"})[:2] == [(0, 50, "SWS"), (50, 100, "Wake")]
    assert "QW" not in caplog.text
    assert bouts(marked, codes={"REM": "REM"})[0] == (0, 50 if duration else 100, "SWS")
    assert "not used as stages: QW" in caplog.text


def test_an_open_marker_that_could_be_a_stage_is_refused_and_an_event_is_not():
    def marked(time):
        return raw(annotations=mne.Annotations([0, time, 60, 90], 0, ["N2", "IS", "N3", "REM"]))

    with pytest.raises(ff.InputError, match=r"IS could be stages.*stages\.codes"):
        bouts(marked(30))
    for time in 41.3, 60:
        assert bouts(marked(time)) == [(0, 60, "N2"), (60, 90, "N3")]


def test_starts_alone_mark_changes_or_epochs_in_any_order(tmp_path):
    (tmp_path / "s.csv").write_text("onset,stage\n0,N2\n50,Quiet wake\n80,N3")
    assert bouts(None, tmp_path / "s.csv") == [(0, 50, "N2"), (50, 80, "Quiet wake")]
    (tmp_path / "s.csv").write_text("onset,stage\n60,N3\n30,N2\n0,N2")
    assert bouts(None, tmp_path / "s.csv") == [(0, 60, "N2"), (60, 90, "N3")]
    (tmp_path / "s.csv").write_text("onset,stage\n0,N2\n30,N2\n90,N3")
    with pytest.raises(ff.InputError, match=r"stages\.epoch"):
        bouts(None, tmp_path / "s.csv")
