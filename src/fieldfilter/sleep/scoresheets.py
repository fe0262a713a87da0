"""Text tables of sleep stages, as spreadsheets and scoring programs save them."""

import csv
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from fieldfilter.core.errors import InputError
from fieldfilter.core.text import read_text
from fieldfilter.recording.formats.stored import SECONDS, factor

Row = tuple[int, list[str]]  # a line's number and its cells
_COMMENT = re.compile(r"#(?!N/A|NV$|[A-Z/0]+[!?]|#*$)")  # but not a spreadsheet's error, like #REF!
_TIMES = {
    "start": ("start", "onset", "begin", "from", "start time", "time"),
    "stop": ("stop", "end", "to", "stop time", "end time"),
    "duration": ("duration", "length"),
}
_LABELS = (
    *("stage", "sleep stage", "state", "brain state", "sleep state", "label", "labels", "score"),
    *("trial type", "value"),
)


def _words(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower()))


def _rows(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(text.splitlines(), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [row for row in rows if any(row[1]) and not _COMMENT.match(row[1][0])]


def _seconds(path: Path, cells: list[tuple[int, str]], delimiter: str) -> np.ndarray:
    """Numbers with either decimal mark, unless a mark could as well separate thousands."""
    texts = [re.sub(r"[\s']", "", cell).replace("\N{MINUS SIGN}", "-") for _, cell in cells]
    grouping = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
    marks = {
        re.findall(r"[.,]", t)[-1]
        for t in texts
        if re.search(r"[.,]", t) and not grouping.fullmatch(t)
    }
    usual = "," if delimiter == ";" else "."
    decimal = marks.pop() if len(marks) == 1 else usual
    certain = any(decimal in text and not grouping.fullmatch(text) for text in texts)
    other, values = ".,".replace(decimal, ""), []
    for (line, cell), text in zip(cells, texts, strict=True):
        grouped = re.fullmatch(rf"-?\d{{1,3}}(\{other}\d{{3}})+(\{decimal}\d*)?", text)
        try:
            if other in text and not (grouped and certain):
                raise ValueError
            values.append(float(text.replace(other, "").replace(decimal, ".")))
            if not np.isfinite(values[-1]):
                raise ValueError
        except ValueError:
            raise InputError(
                f"{path}, line {line}: '{cell}' is not clearly a number of seconds. "
                "Write it like 1234.5, with no thousands separator."
            ) from None
    return np.array(values)


def _columns(
    path: Path, header: list[str], label: int, body: list[Row], delimiter: str
) -> dict[str, np.ndarray]:
    if not body:
        raise InputError(f"{path} has a header but no stages. Export it again.")
    for line, cells in body:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line} has more cells than the header. Quote decimal commas, or "
                "separate cells with semicolons."
            )
        cells += [""] * len(header)
    columns, cells_by_role, units = {"label": np.array([c[label] for _, c in body])}, {}, {}
    for role, names in _TIMES.items():
        for name in reversed(names):
            for index, words in enumerate(map(_words, header)):
                unit = 1 if words == name else factor(words.removeprefix(f"{name} "), SECONDS)
                if unit and words.startswith(name):
                    cells_by_role[role], units[role] = [(n, c[index]) for n, c in body], unit
    if cells_by_role:
        values = _seconds(path, [c for cells in cells_by_role.values() for c in cells], delimiter)
        for role, part in zip(units, np.split(values, len(units)), strict=True):
            columns[role] = part * units[role]
    return columns


def read_columns(
    path: Path, column: str | None, is_label: Callable[[str], bool]
) -> dict[str, np.ndarray]:
    """`label`, and those of `start`, `stop` and `duration` (in seconds) that the table has."""
    text, names = read_text(path), [_words(column)] if column else _LABELS
    tables = {delimiter: _rows(text, delimiter) for delimiter in "\t;,| "}
    headers = [
        (len(cells), at, delimiter, [*map(_words, cells)].index(name))
        for name in names
        for delimiter, rows in tables.items()
        for at, (_, cells) in enumerate(rows[:20])
        # A title can hold such a word too, but it is not followed by rows of its own width.
        if name in map(_words, cells)
        and all(
            len(below) >= len(list(filter(None, cells))) - 1 for _, below in rows[at + 1 : at + 2]
        )
        and (delimiter != " " or not re.search(r"[\t;,|]", text))
    ]
    if headers:
        _, at, delimiter, label = max(headers, key=lambda header: header[:2])
        rows = tables[delimiter]
        return _columns(path, rows[at][1], label, rows[at + 1 :], delimiter)

    # No header: one label on each line, perhaps below a title.
    lines = [cells[0].strip(",; ") for _, cells in tables["\t"]]
    lines = [line for line in lines if line]
    first = next((at for at, line in enumerate(lines[:3]) if is_label(line)), None)
    several = any(len(list(filter(None, cells))) > 1 for _, cells in tables["\t"][3:])
    if column or first is None or several or re.search(r"[,;]", "".join(lines[first:])):
        raise InputError(
            f"{path} has no column of stages; it begins {lines[:2]}. Give it a header such as "
            "start,stop,stage, or name the column in `stages.column`."
        )
    return {"label": np.array(lines[first:])}
