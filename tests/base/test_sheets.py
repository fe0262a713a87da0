"""Each row of a table is used, or is named in a message."""

import openpyxl
import pytest
from openpyxl.styles import PatternFill

from fieldfilter import InputError
from fieldfilter.base import rows, sheets
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging


def read(folder, text, encoding="utf-8"):
    (folder / "table.csv").write_text(text, encoding)
    return sheets.find_sheet(folder / "table.csv", lambda cells: "id" in cells)


def test_a_repeated_header_loses_no_row(tmp_path):
    sheet = read(tmp_path, "id,group\na,control\n\ufeffid,group\nb,treated\nID,Group\nc,treated\n")
    assert [row.cells[0] for row in sheet.rows] == ["a", "b", "c"]


@pytest.mark.parametrize("second", ["group,id", "id,group,notes"])
def test_a_second_header_with_other_columns_is_named(tmp_path, second):
    with pytest.raises(InputError, match="line 1 and another on line 3"):
        read(tmp_path, f"id,group\na,control\n{second}\nb,treated\n")


@pytest.mark.parametrize("later", ["", 'd,a 5" cage\n'])
def test_an_unclosed_quote_is_named_with_its_line(tmp_path, later):
    with pytest.raises(InputError, match="line 2: a quote"):
        read(tmp_path, f'id,notes\na,"restless\nb,fine\nc,fine\n{later}')


def test_a_note_may_run_over_two_lines(tmp_path):
    assert len(read(tmp_path, 'id,notes\na,"restless\nat first"\nb,fine\n').rows) == 2


def test_a_point_among_decimal_commas_is_named(tmp_path, caplog):
    sheet = read(tmp_path, "id\tx\tsize\na\t1.250\t0,5\nb\t3\t0,5\n")
    assert sheets.numbers(sheet, [1], "a position") == [[1250, 3]]
    assert "'1.250' is read as 1250" in caplog.text


def test_a_coloured_cell_in_a_workbooks_last_row_adds_no_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "group"])
    book.active.append(["a", "control"])
    book.active["C1048576"].fill = PatternFill("solid", "FFFF00")
    book.save(tmp_path / "table.xlsx")
    ((_, found),) = rows.readings(tmp_path / "table.xlsx")
    assert [row.cells for row in found] == [["id", "group"], ["a", "control"]]


def test_a_table_beyond_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="500,000 rows"):
        read(tmp_path, "id\n" + "a\n" * rows.MOST_ROWS)


def test_epochs_on_a_clock_that_starts_later_need_a_setting(tmp_path):
    (tmp_path / "stages.txt").write_text("stage\nWake\nNREM\nstage\nNREM\n")
    staging = {"path": str(tmp_path / "stages.txt"), "epoch": 30}
    with pytest.raises(InputError, match="first_frame_at"):
        read_stages(Staging(**staging), {"start_time": 20})
    bouts = read_stages(Staging(**staging, first_frame_at=20), {"start_time": 20})
    assert bouts.stop.tolist() == [10, 70]
