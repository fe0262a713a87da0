import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from fieldfilter import InputError
from fieldfilter.base.storage import read_table, save_table
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging
from fieldfilter.report.figures import style

BOUTS = [[0, 2.5, "Wake"], [2.5, 7.5, "SWS"], [7.5, 10, "REM"]]
TABLE = "start,stop,stage\n0,2.5,Wake\n2.5,7.5,NREM\n7.5,10,REM\n"
GERMAN = TABLE.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, encoding="utf-8", **settings):
        (tmp_path / "events.csv").write_bytes(text.encode(encoding))
        return read_stages(Staging(path=str(tmp_path / "events.csv"), **settings)).values.tolist()

    return save_and_read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.upper().replace("\n", "\r\n"),
        GERMAN,
        "Schlaf für Maus 7; stage\n\n" + GERMAN.replace("\n", "\n;;\n"),
        TABLE.replace(",", " \t").replace("NREM", "sws"),
        "Stage,Start (ms),End (ms)\nREM,7500,10000\nW,0,2500\nnon-REM,2500,7500",
        "onset,duration,stage\n0,2.5,wake\n2.5,2.5,NREM\n5,2.5,SWS\n7.5,2.5,REM\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, text, encoding):
    assert read(text, encoding) == BOUTS


@pytest.mark.parametrize("head", ["", "Mouse 7\n\n", "state\n"])
def test_one_label_for_each_epoch(read, head):
    codes = {1: "REM", 2: "Wake", 3: "NREM"}
    assert read(head + "2\n3\n3.0\n1\n\n", epoch=2.5, codes=codes) == BOUTS


def test_stages_move_onto_the_recordings_clock(read):
    assert read(TABLE, first_frame_at=2.5)[1] == [0, 5, "SWS"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,stop,stage\n0,1,2\n", "labs disagree"),
        ("stage\nREM\nWake\n", "stages.epoch"),
        ('start,stop,stage\n0,"1,250",REM\n', "line 2: '1,250' is not clearly"),
        ("start,stop,stage\n0,2,5,REM\n", "more cells"),
        ("start,stop,stage\n0,5,REM\n4,9,Wake\n", "overlap at 4"),
        ("start,stop,stage\n5,0,REM\n", "ends before"),
        ("# scored on Monday\nstart,stop,stage\n#REF!,5,REM\n", "line 3: '#REF!'"),
        ("start,stop,stage\n", "no stages"),
        ("0,5,REM\n5,9,Wake\n", "Give it a header"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "t_start,t_end,duration,stage\n0,2.5,2.5,W\n2.5,7.5,5,N\n7.5,10,2.5,R\n",
        "start,stop,stage\n[min],ms,\n0,2500,W\n0.0416666666667,7500,N\n0.125,10000,R\n",
        "stage,duration (epochs)\nWake,1\nNREM,2\nREM,1\n",
        "epoch,stage\n1,Wake\n2,NREM\n3,NREM\n4,REM\n",
        "EpochNo,Stage,Time\n1,W,23:59:56\n2,NR,23:59:58.5\n3,NR,00:00:01\n4,R,00:00:03.5\n",
        "Epoch #,Start Time,End Time,Score #, Score\n"
        "1,1/2/2018 11:59:55 PM,1/2/2018 11:59:57.5 PM,1,Wake\n"
        "2,1/2/2018 11:59:57.5 PM,2/2/2018 12:00:02.5 AM,2,Non REM\n"
        "3,2/2/2018 12:00:02.5 AM,2/2/2018 12:00:05 AM,3,REM\n",
        "onset\tduration\tsample\ttrial_type\n0\t2.5\t0\tWake\n2.5\tn/a\t9\tNREM\n5\t2.5\t18\tNREM\n"
        "6\tn/a\t20\tspindle\n7.5\t2.5\t27\tSleep stage R\n",
    ],
)
def test_every_way_to_tell_time_is_used(read, text):
    found = read(text, epoch=2.5)
    assert [bout[2] for bout in found] == [bout[2] for bout in BOUTS]
    np.testing.assert_allclose([bout[:2] for bout in found], [bout[:2] for bout in BOUTS])


@pytest.mark.parametrize(
    ("text", "bouts"),
    [
        ("N2\nN2\nW\n", [[0, 60, "N2"], [60, 90, "Wake"]]),
        ("?\n?\nW\n", [[0, 60, "unclassified"], [60, 90, "Wake"]]),
        ('stage\n""\n""\nW\n', [[0, 60, "unclassified"], [60, 90, "Wake"]]),
        ("Drowsy\ndrowsy\nDrowsy\nW\n", [[0, 90, "Drowsy"], [90, 120, "Wake"]]),
        ("epoch,stage\n0,Sleep stage 4\n2,W\n", [[0, 30, "N3"], [60, 90, "Wake"]]),
    ],
)
def test_no_epoch_is_lost(read, text, bouts):
    assert read(text, epoch=30) == bouts


def test_double_spacing_loses_no_epoch(read):
    assert read("stage\n\nW\n\nW\n\nR\n", epoch=4) == [[0, 8, "Wake"], [8, 12, "REM"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start_frame,duration,stage\n2000,10,NREM\n", "'start_frame'"),
        ("stage,duration (epochs)\nWake,1\n", r"'duration \(epochs\)' counts epochs"),
        ("Drowsy\nW\nR\n", "a title or a stage"),
        ("time,stage\n10:00,W\n10:01,R\n", "hh:mm:ss"),
    ],
)
def test_a_column_or_a_row_that_cannot_be_used_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_workbook_with_clock_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Mouse 7"])
    book.active.append(["Time", "Stage"])
    for clock, stage in [(23, 59, 56), "Wake"], [(0, 0, 0), "REM"]:
        book.active.append([datetime.time(*clock), stage])
    book.save(tmp_path / "scores.xlsx")
    bouts = read_stages(Staging(path=str(tmp_path / "scores.xlsx")))
    assert bouts.values.tolist() == [[0, 4, "Wake"], [4, 8, "REM"]]


@pytest.mark.parametrize("meaning", ["Rapid eye movement sleep", {"Description": "REM"}])
def test_a_bids_level_names_a_code_but_does_not_rename_a_stage(read, tmp_path, meaning):
    levels = {"Wake": "Eyes open", "3": meaning, "QW": "Quiet waking"}
    (tmp_path / "events.json").write_text(json.dumps({"trial_type": {"Levels": levels}}))
    bouts = read("onset,duration,trial_type\n0,4,Wake\n4,4,3\n8,4,QW\n")
    assert [bout[2] for bout in bouts] == ["Wake", "REM", "QW"]


def test_a_buzsaki_bout_includes_its_last_bin(tmp_path):
    states = {"WAKEstate": [[1, 10], [22, 22]], "NREMstate": [[11, 21]]}
    savemat(tmp_path / "states.mat", {"SleepState": {"ints": states}})
    bouts = read_stages(Staging(path=str(tmp_path / "states.mat")))
    assert bouts.values.tolist() == [[1, 11, "Wake"], [11, 22, "SWS"], [22, 23, "Wake"]]


@pytest.mark.parametrize("label", ["Quiet-Wake (2)", "=1+1", "$a_$", "<b>", "_x", "REM?", "null"])
def test_a_label_of_ones_own_stays_plain_text(read, tmp_path, label):
    bouts = pd.DataFrame(
        read(f"start,stop,stage\n0,1,{label}\n"), columns=["start", "stop", "stage"]
    )
    save_table(bouts, tmp_path / "stages.csv")
    assert read_table(tmp_path / "stages.csv").stage.tolist() == [label]
    assert ",=" not in (tmp_path / "stages.csv").read_text()
    figure, ((axes,),) = style.canvas(1, 1, "", bouts)
    style.shade_stages(axes, bouts)
    style.legend(figure)
    figure.savefig(tmp_path / "figure.png")
    assert figure.legends[0].texts[0].get_text().replace("\\$", "$").strip() == label
