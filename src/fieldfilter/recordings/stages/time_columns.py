"""The columns of a table that tell time: what each means, and its values in seconds.

A heading is read word by word, so `t_start`, `Start Time (ms)` and `onset` all start a bout.
A column that seems to tell time is used, or is named in a message.
"""

import logging
import re
from typing import Any, NamedTuple

import numpy as np

from fieldfilter.base import sheets
from fieldfilter.base.errors import InputError, SettingNeeded
from fieldfilter.base.rows import Seconds
from fieldfilter.base.sheets import Sheet
from fieldfilter.base.units import SECONDS, factor
from fieldfilter.recordings.stages.clock_times import clock_seconds, is_clock, lengths_of_time

_ROLES = {
    "start": {"start", "onset", "begin", "from", "tstart", "starttime"},
    "stop": {"stop", "end", "to", "offset", "finish", "tend", "tstop", "endtime", "stoptime"},
    "duration": {"duration", "length", "dur"},
}
_TIME = {"time", "timestamp", "stamp", "t", "clock", "datetime", "elapsed"}
_COUNTED = {"epoch": "epochs", "frame": "frames", "sample": "frames", "index": "frames"}
_FILLER = {"in", "at", "of", "bout", "episode", "stage", "state", "date", "no", "nr", "number"}
_FILLER |= {"hh", "mm", "ss", "num", "id"}
_BRIEFEST = 0.1  # s; as days, that is a bout of over two hours
_DATES = 25_569, 73_051  # 1970 to 2100, as a spreadsheet counts days
_WEEK = 7  # days
_log = logging.getLogger(__name__)


class Column(NamedTuple):
    place: int
    heading: str
    role: str  # start, stop or duration
    unit: float | str  # seconds in one unit, or "epochs", "frames" or "unknown"
    is_implied: bool  # a bare `time` or `epoch`: a column that says `start` comes before it

    @property
    def rank(self) -> tuple[bool, bool, bool]:
        """Lower for the column that is the better one for its role."""
        return self.unit in ("frames", "unknown"), self.unit == "epochs", self.is_implied


def _understand(place: int, heading: str) -> Column | None:
    words = sheets.words(heading)
    role = next((role for role, names in _ROLES.items() if names & set(words)), None)
    rest = [word for word in words if word not in _ROLES.get(role or "", set()) | _TIME | _FILLER]
    counted = [_COUNTED[word.rstrip("s")] for word in rest if word.rstrip("s") in _COUNTED]
    scales = [scale for scale in (factor(word, SECONDS) for word in rest) if scale]
    is_understood = len(counted) + len(scales) == len(rest)
    says_time = bool(_TIME & set(words))
    if not (role or says_time or (rest and is_understood and words != ["index"])):
        return None
    unit: float | str = 1.0
    if not is_understood:
        unit = "unknown"
    elif scales:
        unit = scales[0]
    elif counted and not (words[0] == "epoch" and (says_time or role == "duration")):
        unit = counted[0]
    return Column(place, heading, role or "start", unit, is_implied=role is None)


def _with_units_row(sheet: Sheet, label: int) -> Sheet:
    """A row such as `s,s,` below the header becomes part of it."""
    cells = sheet.rows[0].cells
    of_time = [cells[place] for place, name in enumerate(sheet.header) if _understand(place, name)]
    has_digits = any(character.isdigit() for cell in of_time for character in cell)
    if has_digits or all(map(sheets.is_missing, of_time)):
        return sheet
    header = [
        heading if place == label else f"{heading} {cell}".strip()
        for place, (heading, cell) in enumerate(zip(sheet.header, cells, strict=True))
    ]
    return sheet._replace(header=header, rows=sheet.rows[1:])


def _needs_an_epoch(sheet: Sheet, column: Column) -> SettingNeeded:
    return SettingNeeded(
        f"{sheet.path}: the column '{column.heading}' counts epochs. Set `stages.epoch` to their "
        "length in seconds."
    )


def _choose(sheet: Sheet, label: int, epoch: float | None) -> dict[str, Column]:
    found = [_understand(place, heading) for place, heading in enumerate(sheet.header)]
    columns = [column for column in found if column and column.place != label]
    chosen: dict[str, Column] = {}
    for column in sorted(columns, key=lambda column: column.rank):
        best = chosen.setdefault(column.role, column)
        if best is not column and (column.unit == "unknown" or column.rank == best.rank):
            _log.warning("%s: the column '%s' is not used.", sheet.path, column.heading)
    for spare in "duration", "stop":  # either follows from the other two
        others = [chosen[role] for role in chosen if role != spare]
        is_covered = len(others) == 2 and not any(isinstance(one.unit, str) for one in others)
        if is_covered and spare in chosen and isinstance(chosen[spare].unit, str):
            del chosen[spare]
    for column in chosen.values():
        if column.unit == "epochs" and (column.role == "duration" and not epoch):
            raise _needs_an_epoch(sheet, column)
        if column.unit in ("frames", "unknown") or (column.unit, column.role) == ("epochs", "stop"):
            raise InputError(
                f"{sheet.path}: the column '{column.heading}' seems to tell time, but not in "
                f"seconds. Convert it, and name it `{column.role}`; or remove it."
            )
    return chosen


def _epoch_starts(
    sheet: Sheet, column: Column, numbers: np.ndarray, length: float | None
) -> np.ndarray:
    if not length:
        raise _needs_an_epoch(sheet, column)
    if numbers.min() > 1:
        raise InputError(
            f"{sheet.path}: '{column.heading}' begins at {numbers.min():g}, and could count from 0 "
            "or from 1. Add a row for the first epoch, or give a column `start` in seconds."
        )
    return (numbers - numbers.min()) * length


def _seconds_in_a_unit(sheet: Sheet, column: Column, epoch: float | None) -> np.ndarray:
    """(row,): a spreadsheet's own cell of time needs no unit, whatever its heading says."""
    cells = [row.cells[column.place] for row in sheet.rows]
    is_timed = np.array([isinstance(cell, Seconds) or sheets.is_missing(cell) for cell in cells])
    if re.search(r"[hm]:[ms]", column.heading.lower()) and not is_timed.all():
        raise InputError(
            f"{sheet.path}: the column '{column.heading}' holds plain numbers, which a spreadsheet "
            "means as days. Format its cells as times, or name their unit in its heading."
        )
    scale = column.unit
    if scale == "epochs":
        scale = (epoch or 1) if column.role == "duration" else 1
    return np.where(is_timed, 1, float(scale))


def _refuse_days(sheet: Sheet, written: list[list[float]], times: dict[str, Any]) -> None:
    """A spreadsheet keeps a date or a time as a number of days, and may save it as that."""
    days = np.unique(written)
    are_dates = days.size > 1 and _DATES[0] < days[0] < _DATES[1] and np.ptp(days) < _WEEK
    moments = np.unique([times[role] for role in ("start", "stop") if role in times])
    lengths = np.diff(moments) if moments.size else np.array(times.get("duration", []))
    are_brief = lengths.size > 1 and 0 < np.median(lengths) < _BRIEFEST
    is_within_a_minute = days.size > 1 and np.isclose(np.ptp(moments), 60 * np.ptp(days))
    is_within_a_minute = is_within_a_minute and np.ptp(days) < 1
    if are_brief or are_dates or is_within_a_minute:
        raise InputError(
            f"{sheet.path}: its bouts would last only {np.median(lengths):.2g} s, so its "
            "times seem to be a spreadsheet's dates or days. Format those cells as times."
        )


def read_times(sheet: Sheet, label: int, epoch: float | None) -> tuple[Sheet, dict[str, Any]]:
    """The sheet without any row of units, and those of start, stop and duration that it has."""
    sheet = _with_units_row(sheet, label)
    if not sheet.rows:
        return sheet, {}
    chosen = _choose(sheet, label, epoch)
    times: dict[str, Any] = {}
    clocks = [role for role in _ROLES if role in chosen and is_clock(sheet, chosen[role].place)]
    moments = [role for role in clocks if role != "duration"]
    needed = ["start", "stop"] if "stop" in chosen else ["start"]
    if moments and moments != needed:
        raise InputError(
            f"{sheet.path}: write both its starts and its stops as hh:mm:ss, or both as numbers."
        )
    if moments:
        headings = [sheets.words(heading) for heading in sheet.header]
        date = headings.index(["date"]) if ["date"] in headings else None
        values, origin = clock_seconds(sheet, [chosen[role].place for role in moments], date)
        times |= dict(zip(moments, values, strict=True)) | origin
    if "duration" in clocks:
        times["duration"] = lengths_of_time(sheet, chosen["duration"].place)

    plain = [column for role, column in chosen.items() if role not in clocks]
    numbers = sheets.numbers(sheet, [column.place for column in plain], "a number of seconds")
    for column, column_values in zip(plain, map(np.array, numbers), strict=True):
        if column.role != "duration" and np.isnan(column_values).any():
            line = sheet.rows[np.isnan(column_values).argmax()].line
            raise InputError(f"{sheet.path}, line {line}: '{column.heading}' is blank. Fill it in.")
        times[column.role] = column_values * _seconds_in_a_unit(sheet, column, epoch)
    written = [
        values for column, values in zip(plain, numbers, strict=True) if column.role != "duration"
    ]
    _refuse_days(sheet, written, times)

    if "start" in chosen and chosen["start"].unit == "epochs":
        counts = times.pop("start")
        just_counts_rows = counts[0] <= 1 and (np.diff(counts) == 1).all()
        if not just_counts_rows:
            times["start"] = _epoch_starts(sheet, chosen["start"], counts, epoch)
    return sheet, times
