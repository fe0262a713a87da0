"""The rows of a text table or a workbook, as cells of text."""

import csv
import datetime
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from fieldfilter.base.errors import InputError
from fieldfilter.base.text import read_text

WORKBOOKS = (".xlsx", ".xlsm")
MOST_ROWS = 500_000  # five days of one-second epochs


class Row(NamedTuple):
    line: int
    cells: list[str]  # none for an empty line; [""] for one empty cell
    has_open_quote: bool = False  # which has swallowed the lines below it


class Seconds(str):
    """The number in a workbook's cell that holds a length of time."""


def _too_long(path: Path) -> InputError:
    return InputError(f"{path} has more than {MOST_ROWS:,} rows, which is the limit. Split it.")


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        return Seconds(f"{value.total_seconds():.15g}")
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value).strip()


def _filled_rows(path: Path, page: Iterable[tuple]) -> list[Row]:
    """Up to the last one that holds a value. A coloured cell far below it costs nothing."""
    rows: list[Row] = []
    for line, values in enumerate(page, 1):
        if not any(value is not None for value in values):
            continue
        if line > MOST_ROWS:
            raise _too_long(path)
        rows += [Row(empty, [""]) for empty in range(len(rows) + 1, line)]
        rows.append(Row(line, list(map(_cell_text, values))))
    width = max((len(row.cells) for row in rows), default=0)
    while width > 1 and not any(any(row.cells[width - 1 : width]) for row in rows):
        width -= 1
    return [Row(row.line, (row.cells + [""] * width)[:width]) for row in rows]


def _has_merged_cells(path: Path) -> bool:
    with zipfile.ZipFile(path) as book:
        pages = [name for name in book.namelist() if "worksheets/" in name]
        return any(b"mergeCell " in book.read(name) for name in pages)


def _fill_merged_rows(path: Path, page: Any) -> None:
    """A cell that is merged down a column holds for each of its rows."""
    for merged in list(page.merged_cells.ranges):
        page.unmerge_cells(str(merged))
        value = page.cell(merged.min_row, merged.min_col).value
        if merged.min_col < merged.max_col:
            is_a_title = sum(cell.value is not None for cell in page[merged.min_row]) == 1
            if is_a_title or value is None:
                continue
            raise InputError(
                f"{path}: the cells {merged} are merged across columns, so it is not clear which "
                f"of them '{value}' belongs to. Unmerge them."
            )
        for line in range(merged.min_row + 1, merged.max_row + 1):
            page.cell(line, merged.min_col).value = value


def _workbook_pages(path: Path) -> list[list[Row]]:
    import openpyxl  # slow to import, and most tables are text

    is_merged = _has_merged_cells(path)  # which only the slower, whole reading shows
    book = openpyxl.load_workbook(path, read_only=not is_merged, data_only=True)
    try:
        for page in book.worksheets:
            if is_merged:
                _fill_merged_rows(path, page)
            else:
                page.reset_dimensions()
        return [_filled_rows(path, page.iter_rows(values_only=True)) for page in book.worksheets]
    finally:
        book.close()


def _swallows_rows(lines: list[str], separator: str) -> bool:
    """Of one record's lines. A note may run over several, but those do not look like rows."""
    if "".join(lines).count('"') % 2:
        return True
    outside_quotes = lines[0].partition('"')[0].count(separator)
    inside_quotes = [line.rpartition('"')[0] or line for line in lines[1:]]
    return any(line.count(separator) >= max(outside_quotes, 1) for line in inside_quotes)


def _text_rows(lines: list[str], separator: str) -> list[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = []
    first = 0
    try:
        for cells in reader:
            own = lines[first : reader.line_num]
            is_open = len(own) > 1 and _swallows_rows(own, separator)
            is_empty = not "".join(own).strip(" \xa0")  # to the eye, so is a line of spaces
            texts = [] if is_empty else [cell.strip("\0\ufeff").strip() for cell in cells]
            rows.append(Row(first + 1, texts, is_open))
            first = reader.line_num
    except csv.Error:  # a cell beyond any sensible length
        rows.append(Row(first + 1, [lines[first]], has_open_quote=True))
    return rows


def readings(path: Path) -> list[tuple[str, list[Row]]]:
    """Each way to split the file into rows, with its separator: or each page of a workbook."""
    if path.suffix.lower() in WORKBOOKS:
        return [("", rows) for rows in _workbook_pages(path)]
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path} cannot be read in this format. Save it as .xlsx or CSV.")
    text = read_text(path)
    lines = text.splitlines()
    if len(lines) > MOST_ROWS:
        raise _too_long(path)
    separators = "\t;,|" if re.search(r"[\t;,|]", text) else "\t "
    present = [one for one in separators if one == "\t" or one in text]
    return [(separator, _text_rows(lines, separator)) for separator in present]


def refuse_open_quotes(path: Path, rows: list[Row]) -> None:
    for row in rows:
        if row.has_open_quote:
            raise InputError(
                f'{path}, line {row.line}: a quote (") is not closed, and takes in the lines below '
                "it. Close it, or remove it."
            )
