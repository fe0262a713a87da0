"""Tables of sleep stages, as spreadsheets and scoring programs save them.

Without times, a row's place is its time, so one row lost would shift every later stage.
"""

import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fieldfilter.base import sheets
from fieldfilter.base.errors import InputError, SettingNeeded
from fieldfilter.base.rows import Row, readings, refuse_open_quotes
from fieldfilter.base.sheets import Sheet
from fieldfilter.base.stage_names import is_like_a_stage
from fieldfilter.recordings.stages.scored_rows import Scores
from fieldfilter.recordings.stages.settings import Staging
from fieldfilter.recordings.stages.time_columns import read_times

# The usual headings of the labels, the surest first.
OF_EVENTS = ("trial type", "description", "annotation", "value")
_HEADINGS = (
    *("stage", "sleep stage", "stages", "state", "brain state", "sleep state", "label", "labels"),
    *("score", "hypnogram", *OF_EVENTS),
)
_WORDS_OF_A_TITLE = 3
_log = logging.getLogger(__name__)


def _label_column(cells: list[str], wanted: str | None) -> int | None:
    if wanted in cells:
        return cells.index(wanted)
    # `Score #` holds the code of what `Score` names.
    headings = [" ".join(sheets.words(cell)) + " number" * cell.endswith("#") for cell in cells]
    names = [" ".join(sheets.words(wanted))] if wanted else _HEADINGS
    for name in *names, *(f"{name} number" for name in names):
        if name in headings:
            return headings.index(name)
    return None


def _epoch_labels(sheet: Sheet, label: int) -> list[str]:
    """An empty cell is an epoch that was not scored. An empty line might be one, or none."""
    by_line = {row.line: row.cells[label] for row in sheet.rows}
    if len(sheet.header) == 1:
        by_line |= {row.line: "" for row in sheet.empty_rows if row.cells}
        empty = [row.line for row in sheet.empty_rows if min(by_line) < row.line < max(by_line)]
        unclear = [line for line in empty if line not in by_line]
        is_double_spaced = len(by_line) > 2 and set(np.diff(sorted(by_line))) == {2}
        if unclear and not is_double_spaced:
            raise InputError(
                f"{sheet.path}, line {unclear[0]} is empty. Write ? there if it is an epoch that "
                "was not scored, and otherwise remove it."
            )
    return [by_line[line] for line in sorted(by_line)]


def _title_rows(path: Path, rows: list[Row], is_label: Callable[[str], bool]) -> int:
    """How many of the filled rows are a title. A label that is not known yet must not pass."""
    texts = [row.cells[0] for row in rows]
    count = 0
    while count < min(3, len(rows) - 1):
        text = texts[count]
        if is_label(text) or texts.count(text) > 1:
            break
        stands_apart = rows[count + 1].line > rows[count].line + 1
        could_be_a_stage = is_like_a_stage(text) or len(text.split()) < _WORDS_OF_A_TITLE
        if not stands_apart and could_be_a_stage and ":" not in text:
            raise InputError(
                f"{path} begins with '{text}', which could be a title or a stage. Put a line that "
                "says `stage` above the first label."
            )
        if not stands_apart:
            _log.warning("%s: '%s' is taken for a title, not for a stage.", path, text)
        count += 1
    return count


def _list_of_labels(path: Path, is_label: Callable[[str], bool]) -> Sheet | None:
    """A file without a header: one label on each line, perhaps below a title."""
    _, rows = readings(path)[0]
    refuse_open_quotes(path, rows)
    rows = [row for row in rows if not sheets.is_comment(row)]
    rows = [Row(row.line, [cell.strip(",; ") for cell in row.cells]) for row in rows]
    filled = [row for row in rows if any(row.cells)]
    if not any(is_label(row.cells[0]) for row in filled):
        return None
    title = _title_rows(path, filled, is_label)
    labels = filled[title:]
    if any(any(row.cells[1:]) or re.search(r"[,;]", row.cells[0]) for row in labels):
        return None
    above = filled[title - 1].line if title else 0
    empty = [row for row in rows if not any(row.cells) and above < row.line < labels[-1].line]
    empty = [row for row in empty if row.line > labels[0].line or (row.cells and not title)]
    return Sheet(path, [""], labels, empty, separator="\t")


def read_scoresheet(path: Path, staging: Staging, is_label: Callable[[str], bool]) -> Scores:
    sheet = sheets.find_sheet(path, lambda cells: _label_column(cells, staging.column) is not None)
    if sheet is None and not staging.column:
        sheet = _list_of_labels(path, is_label)
    if sheet is None:
        beginning = [" ".join(row.cells) for row in readings(path)[0][1][:2]]
        raise SettingNeeded(
            f"{path} has no column of stages; it begins {beginning}. Give it a header such as "
            "start,stop,stage, or name the column in `stages.column`."
        )
    label = _label_column(sheet.header, staging.column) or 0
    times: dict[str, Any] = {}
    if sheet.rows:
        sheet, times = read_times(sheet, label, staging.epoch)
    if not sheet.rows:
        raise InputError(f"{path} has a header but no stages. Export it again.")
    labels = [row.cells[label] for row in sheet.rows] if times else _epoch_labels(sheet, label)
    return Scores(labels, column=sheet.header[label], **times)
