import numpy as np
import pandas as pd
import pytest

from fieldfilter.base.errors import InputError
from fieldfilter.config.settings import Recording
from fieldfilter.study.sheet import read_sheet

SHARED = Recording.parse({"frame_rate": 25, "pixel_size": 0.3, "signal": "millivolt"}).plain()
MICE = pd.DataFrame(
    {
        "ID": ["007", "m2"],
        "Subject": ["Jörg", "NA"],
        "group": ["wild\N{NO-BREAK SPACE}type", "KO"],
        "path": ["a.npy", "a.npy"],
        "Pixel size": [0.05, None],
        "band": ["[0.5, 4]", None],
        "notes": ["woke up, twice", None],
    }
)
WAYS = {
    "plain.csv": lambda path: MICE.to_csv(path, index=False),
    "marked.csv": lambda path: MICE.to_csv(path, index=False, encoding="utf-8-sig"),
    "german.csv": lambda path: MICE.to_csv(
        path, index=False, sep=";", decimal=",", encoding="cp1252", lineterminator="\r\n"
    ),
    "unicode.tsv": lambda path: MICE.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "offset.xlsx": lambda path: MICE.to_excel(path, index=False, startrow=2, startcol=1),
}


@pytest.fixture
def folder(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros((100, 6, 8), "f4"))
    return tmp_path


@pytest.mark.parametrize("name", WAYS)
def test_a_sheet_reads_alike_however_it_was_saved(folder, name):
    WAYS[name](folder / name)
    first, second = read_sheet(str(folder / name), SHARED)
    assert first[:3] == ("007", "Jörg", "wild type")
    assert second[:3] == ("m2", "NA", "KO")
    assert first.recording.path == str(folder / "a.npy")
    assert (first.recording.pixel_size, first.recording.band) == (0.05, (0.5, 4))
    assert (second.recording.pixel_size, second.recording.band) == (0.3, None)


def test_every_mistake_is_listed_at_once(folder):
    (folder / "broken.npy").write_bytes(b"not an array")
    lines = [
        "id,group,path,frame_rate,pixel_sise",
        "m1,KO,a.npy,,",
        "m2,KO,gone.npy,,",
        "m3,KO,a.npy,fast,",
        "M1,KO,a.npy,,",
        "m5,ko,a.npy,,",
        "m6,,a.npy,,",
        "../m7,KO,a.npy,,",
        "#8,KO,a.npy,,",
        "m9,KO,broken.npy,,",
        "# m10,KO,left out on purpose,,",
    ]
    (folder / "mice.csv").write_text("\n".join(lines))
    with pytest.raises(InputError) as error:
        read_sheet(str(folder / "mice.csv"), SHARED)
    mistakes = dict(line.strip().split(": ", 1) for line in str(error.value).splitlines()[1:])
    causes = {
        "header": "pixel_size",
        "line 3": "gone.npy",
        "line 4": "frame_rate",
        "line 5": "on line 2 too",
        "line 6": "spelt otherwise",
        "line 7": "group is blank",
        "line 8": "id",
        "line 9": "remark",
        "line 10 (m9)": "broken.npy",
    }
    assert mistakes.keys() == causes.keys()
    for place, cause in causes.items():
        assert cause in mistakes[place]


def test_a_sheet_without_ids_says_what_it_needs(folder):
    (folder / "mice.csv").write_text("mouse,file\nm1,a.npy\n")
    with pytest.raises(InputError, match="id,subject,group,path"):
        read_sheet(str(folder / "mice.csv"), SHARED)


def test_n_a_is_blank_and_a_stray_stop_makes_no_second_group(folder):
    sheet = folder / "mice.csv"
    rows = "id,group,path,pixel_size\na,PV+,a.npy,n/a\nb,{},a.npy,0.1\n"
    sheet.write_text(rows.format("PV-"))
    assert read_sheet(str(sheet), SHARED)[0].recording.pixel_size == 0.3
    sheet.write_text(rows.format("PV+."))
    with pytest.raises(InputError, match="spelt otherwise"):
        read_sheet(str(sheet), SHARED)
