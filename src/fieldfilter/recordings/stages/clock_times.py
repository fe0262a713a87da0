"""Times of day, with or without a date, as seconds from the first row."""

import logging
import re

import numpy as np
import pandas as pd

from fieldfilter.base.errors import InputError
from fieldfilter.base.sheets import Sheet

_DAY = 86400
_CLOCK = re.compile(
    r"(?:(?P<date>.+?)[ T]+)?(?P<h>\d+):(?P<m>[0-5]\d):(?P<s>[0-5]\d(?:[.,]\d+)?)"
    r"\s*(?P<half>[ap]m)?(?:z|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d))?",
    re.IGNORECASE,
)
_log = logging.getLogger(__name__)


def is_clock(sheet: Sheet, column: int) -> bool:
    return ":" in sheet.rows[0].cells[column]


def _parts(sheet: Sheet, line: int, cell: str) -> tuple[str, float]:
    """The date as written, and the seconds since its midnight."""
    found = _CLOCK.fullmatch(cell)
    if not found:
        raise InputError(
            f"{sheet.path}, line {line}: '{cell}' is not clearly a time. Write it as hh:mm:ss."
        )
    hours = int(found["h"])
    if found["half"]:
        hours = hours % 12 + (12 if found["half"].lower() == "pm" else 0)
    seconds = 3600 * hours + 60 * int(found["m"]) + float(found["s"].replace(",", "."))
    if found["zone"]:
        minutes = int(found["zone"][0] + found["zone_minutes"])
        seconds -= 3600 * int(found["zone"]) + 60 * minutes
    return found["date"] or "", seconds


def lengths_of_time(sheet: Sheet, column: int) -> np.ndarray:
    return np.array([_parts(sheet, row.line, row.cells[column])[1] for row in sheet.rows])


def _days(sheet: Sheet, dates: list[str]) -> np.ndarray:
    """From the first date. Of day first and month first, the reading that spans less is right."""
    distinct = list(dict.fromkeys(dates))
    readings = []
    for day_first in False, True:
        parsed = pd.to_datetime(distinct, format="mixed", dayfirst=day_first, errors="coerce")
        if not parsed.hasnans:
            readings.append((parsed - parsed[0]).days.to_numpy())
    if not readings:
        raise InputError(f"{sheet.path}: write its dates like 2024-03-31, not like '{dates[0]}'.")
    days = dict(zip(distinct, min(readings, key=np.ptp), strict=True))
    return np.array([days[date] for date in dates])


def clock_seconds(sheet: Sheet, columns: list[int], date_column: int | None) -> list[np.ndarray]:
    """The start and, if there are two `columns`, the stop of each row."""
    parts = [_parts(sheet, row.line, row.cells[column]) for row in sheet.rows for column in columns]
    dates = [date for date, _ in parts]
    seconds = np.array([of_day for _, of_day in parts]).reshape(-1, len(columns))
    if all(dates):
        seconds += _DAY * _days(sheet, dates).reshape(seconds.shape)
    elif date_column is not None:
        seconds += _DAY * _days(sheet, [row.cells[date_column] for row in sheet.rows])[:, None]
    else:
        passes_midnight = np.diff(seconds[:, 0], prepend=seconds[0, 0]) < -_DAY / 2
        seconds += _DAY * passes_midnight.cumsum()[:, None]
        if 0 < seconds[0, 0] < 3600:
            _log.warning(
                "%s: times count from its first row, %s. If they are times since the recording "
                "began, set `stages.first_frame_at: %g`.",
                sheet.path,
                sheet.rows[0].cells[columns[0]],
                -seconds[0, 0],
            )
    ends_after_midnight = seconds[:, -1] - seconds[:, 0] < -_DAY / 2
    seconds[ends_after_midnight, -1] += _DAY
    return list((seconds - seconds[:, 0].min()).T)
