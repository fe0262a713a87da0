import pytest

from fieldfilter import InputError
from fieldfilter.sleep.bouts import read_stages
from fieldfilter.sleep.settings import Staging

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
    assert read(head + "2\n3\n\n3.0\n1\n", epoch=2.5, codes=codes) == BOUTS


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
