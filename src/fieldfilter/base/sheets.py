"""Tables as people save them: any usual separator or encoding, a title above, or .xlsx.

Each row is used, or is named in a message.
"""

import logging
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from fieldfilter.base.errors import InputError
from fieldfilter.base.rows import WORKBOOKS, Row, readings, refuse_open_quotes

SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOKS)
_HEADER_WITHIN = 40  # rows
_COMMENT = re.compile(r"#(?!N/A|NV$|[A-Z/0]+[!?]|#*$)")  # but not a spreadsheet's error, like #REF!
_COULD_BE_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 or 1.250
_MISSING = ("", "n/a", "na", "nan")
_TOTALS = ("total", "totals", "sum", "mean", "average")
_log = logging.getLogger(__name__)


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


def is_comment(row: Row) -> bool:
    return bool(row.cells and _COMMENT.match(row.cells[0]))


def _header_place(rows: list[Row], is_header: Callable[[list[str]], bool]) -> int | None:
    """The first of the widest rows that `is_header` accepts. A title may pass, but is narrower."""
    filled = [place for place, row in enumerate(rows) if any(row.cells)][:_HEADER_WITHIN]
    found = []
    for place, below in zip(filled, [*filled[1:], None], strict=False):
        width = sum(map(bool, rows[place].cells))
        fits_below = below is None or len(rows[below].cells) >= (width + 1) // 2
        if fits_below and is_header(rows[place].cells):
            found.append((not is_comment(rows[place]), width, -place))
    return -max(found)[-1] if found else None


def _names(row: Row) -> list[str]:
    return [cell.lower() for cell in row.cells if cell]


def _check_above(path: Path, above: list[Row], header: Row) -> None:
    """A title is narrower than the table, and shares no two headings with it."""
    for row in above:
        if is_comment(row):
            continue
        if len(set(_names(row)) & set(_names(header))) > 1:
            raise InputError(
                f"{path} has one header on line {row.line} and another on line {header.line}. "
                "Give all rows the same columns, below one header."
            )
        if len(_names(row)) >= max(2, len(_names(header))):
            _log.warning("%s, line %d lies above the header, and is not used.", path, row.line)


def _body(path: Path, rows: list[Row], header: Row) -> list[Row]:
    """Without comments, a last row of totals, and the header where tables have been joined."""
    body = []
    headings = _names(header)
    for row in rows:
        names = _names(row)
        if names == headings:
            _log.info("%s, line %d repeats the header.", path, row.line)
        elif len(set(names) & set(headings)) > max(1, len(names) // 2):
            _check_above(path, [header], row)
        elif not is_comment(row):
            body.append(row)
    last = next((row for row in reversed(body) if any(row.cells)), None)
    if last and len(headings) > 1 and _names(last)[0].rstrip(":") in _TOTALS:
        _log.warning("%s, line %d is a %s, and is not used.", path, last.line, _names(last)[0])
        body.remove(last)
    return body


def _below(path: Path, separator: str, rows: list[Row], place: int) -> Sheet:
    refuse_open_quotes(path, rows)
    _check_above(path, rows[:place], rows[place])
    header = rows[place].cells
    body = _body(path, rows[place + 1 :], rows[place])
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
    if len(found) > 1 and path.suffix.lower() in WORKBOOKS:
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
    return ("," if separator == ";" or marks else "."), False


def unclear_numbers(sheet: Sheet) -> list[tuple[int, str]]:
    """The line and the text of each cell such as 1.000 that has not the table's decimal mark."""
    cells = [(row.line, _bare(cell)) for row in sheet.rows for cell in row.cells]
    cells = [(line, text) for line, text in cells if re.fullmatch(r"-?\d+[.,]\d+", text)]
    decimal, _ = _decimal_mark([text for _, text in cells], sheet.separator)
    doubtful = [(line, text) for line, text in cells if _COULD_BE_GROUPED.fullmatch(text)]
    return [(line, text) for line, text in doubtful if decimal not in text]


def numbers(sheet: Sheet, columns: list[int], meaning: str) -> list[list[float]]:
    """These columns, with NaN where a cell is blank. They share one decimal mark."""
    texts = [_bare(row.cells[column]) for row in sheet.rows for column in columns]
    if not _decimal_mark(texts, sheet.separator)[1]:  # the table's other numbers may settle it
        others = (_bare(cell) for row in sheet.rows for cell in row.cells)
        texts += [text for text in others if re.fullmatch(r"-?\d+[.,]\d+", text)]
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

    doubtful = [text for text in texts if thousands in text and _COULD_BE_GROUPED.fullmatch(text)]
    if doubtful and is_proven:
        _log.warning(
            "%s: '%s' is read as %s, since the table's decimal mark is '%s'.",
            sheet.path,
            doubtful[0],
            doubtful[0].replace(thousands, ""),
            decimal,
        )

    return [[number(row, column) for row in sheet.rows] for column in columns]
