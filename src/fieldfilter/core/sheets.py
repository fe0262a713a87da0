"""Tables as people save them: any usual separator or encoding, a title above, or .xlsx."""

import csv
import datetime
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fieldfilter.core.errors import InputError
from fieldfilter.core.text import read_text

_WORKBOOKS = (".xlsx", ".xlsm")
SUFFIXES = (".csv", ".tsv", ".txt", *_WORKBOOKS)
_HEADER_WITHIN = 40  # rows
_COMMENT = re.compile(r"#(?!N/A|NV$|[A-Z/0]+[!?]|#*$)")  # but not a spreadsheet's error, like #REF!
_COULD_BE_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 or 1.250
_MISSING = ("", "n/a", "na", "nan")


class Row(NamedTuple):
    line: int
    cells: list[str]  # none for an empty line; [""] for one empty cell


class Sheet(NamedTuple):
    path: Path
    header: list[str]
    rows: list[Row]  # each as wide as the header
    empty_rows: list[Row]  # those among them that were left out
    separator: str  # empty for a workbook
    comments: Sequence[Row] = ()


def words(cell: str) -> list[str]:
    """The words of a heading such as `StartTime (ms)`, in lower case."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\bt)(?=[A-Z])", " ", cell)
    return re.findall(r"[^\W_]+", spaced.lower())


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value).strip()


def _workbook_pages(path: Path) -> list[list[Row]]:
    import openpyxl  # slow to import, and most tables are text

    book = openpyxl.load_workbook(path, data_only=True)
    return [
        [Row(line, list(map(_cell_text, cells))) for line, cells in enumerate(page.values, 1)]
        for page in book.worksheets
    ]


def _text_rows(text: str, separator: str) -> list[Row]:
    reader = csv.reader(text.splitlines(), delimiter=separator, skipinitialspace=True)
    return [Row(reader.line_num, [cell.strip("\0").strip() for cell in cells]) for cells in reader]


def readings(path: Path) -> list[tuple[str, list[Row]]]:
    """Each way to split the file into rows, with its separator: or each page of a workbook."""
    if path.suffix.lower() in _WORKBOOKS:
        return [("", rows) for rows in _workbook_pages(path)]
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path} cannot be read in this format. Save it as .xlsx or CSV.")
    text = read_text(path)
    separators = "\t;,|" if re.search(r"[\t;,|]", text) else "\t "
    return [(separator, _text_rows(text, separator)) for separator in separators]


def is_comment(row: Row) -> bool:
    return bool(row.cells and _COMMENT.match(row.cells[0]))


def _header_place(rows: list[Row], is_header: Callable[[list[str]], bool]) -> int | None:
    """The widest row that `is_header` accepts. A title may pass too, but is narrower."""
    filled = [place for place, row in enumerate(rows) if any(row.cells)][:_HEADER_WITHIN]
    found = []
    for place, below in zip(filled, [*filled[1:], None], strict=False):
        width = sum(map(bool, rows[place].cells))
        fits_below = below is None or len(rows[below].cells) >= (width + 1) // 2
        if fits_below and is_header(rows[place].cells):
            found.append((not is_comment(rows[place]), width, place))
    return max(found)[-1] if found else None


def _below(path: Path, separator: str, rows: list[Row], place: int) -> Sheet:
    header = rows[place].cells
    body = [row for row in rows[place + 1 :] if not is_comment(row)]
    filled_lines = [row.line for row in body if any(row.cells)]
    kept = []
    empty = []
    for row in body:
        if any(row.cells[len(header) :]):
            raise InputError(
                f"{path}, line {row.line} has more cells than the header. Quote decimal commas, or "
                "separate cells with semicolons."
            )
        if any(row.cells):
            kept.append(Row(row.line, (row.cells + [""] * len(header))[: len(header)]))
        elif filled_lines and row.line < filled_lines[-1]:
            empty.append(row)
    comments = [row for row in rows[place + 1 :] if is_comment(row)]
    return Sheet(path, header, kept, empty, separator, comments)


def find_sheet(path: Path, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    """The table below the row that `is_header` accepts, split so that this row is widest."""
    found = []
    for separator, rows in readings(path):
        place = _header_place(rows, is_header)
        if place is not None:
            found.append((separator, rows, place))
    if len(found) > 1 and path.suffix.lower() in _WORKBOOKS:
        raise InputError(f"{path} has such a table on {len(found)} of its sheets. Keep only one.")
    if not found:
        return None
    separator, rows, place = max(found, key=lambda one: len(one[1][one[2]].cells))
    return _below(path, separator, rows, place)


def _bare(cell: str) -> str:
    return re.sub(r"[\s']", "", cell).replace("\N{MINUS SIGN}", "-")


def _decimal_mark(texts: list[str], separator: str) -> tuple[str, bool]:
    """The mark, and whether some number proves it."""
    marks = set()
    for text in texts:
        found = re.findall(r"[.,]", text)
        if found and not _COULD_BE_GROUPED.fullmatch(text):
            marks.add(found[-1])
    if len(marks) == 1:
        return marks.pop(), True
    return ("," if separator == ";" else "."), bool(marks)


def numbers(sheet: Sheet, columns: list[int], meaning: str) -> list[list[float]]:
    """These columns, with NaN where a cell is blank. They share one decimal mark."""
    texts = [_bare(row.cells[column]) for row in sheet.rows for column in columns]
    decimal, is_proven = _decimal_mark(texts, sheet.separator)
    thousands = "," if decimal == "." else "."
    grouped = re.compile(rf"-?\d{{1,3}}(\{thousands}\d{{3}})+(\{decimal}\d*)?")
    plain = re.compile(rf"[-+]?(\d+\{decimal}?\d*|\{decimal}\d+)([eE][-+]?\d+)?")

    def number(row: Row, column: int) -> float:
        text = _bare(row.cells[column])
        if is_missing(text):
            return float("nan")
        if not (plain.fullmatch(text) or (is_proven and grouped.fullmatch(text))):
            raise InputError(
                f"{sheet.path}, line {row.line}: '{row.cells[column]}' is not clearly {meaning}. "
                "Write it like 1234.5, with no thousands separator."
            )
        return float(text.replace(thousands, "").replace(decimal, "."))

    return [[number(row, column) for row in sheet.rows] for column in columns]
