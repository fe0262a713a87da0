"""Times of day, with or without a date, as seconds from the earliest row."""

import re
from datetime import timedelta, timezone
from typing import Any, NamedTuple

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


def is_clock(sheet: Sheet, column: int) -> bool:
    return ":" in sheet.rows[0].cells[column]


class _Moment(NamedTuple):
    date: str  # as it is written
    seconds: float  # since midnight, on the wall clock
    zone: float | None  # s ahead of UTC
    has_half: bool  # am or pm


def _moment(sheet: Sheet, line: int, cell: str) -> _Moment:
    found = _CLOCK.fullmatch(cell)
    if not found:
        raise InputError(
            f"{sheet.path}, line {line}: '{cell}' is not clearly a time. Write it as hh:mm:ss."
        )
    hours = int(found["h"])
    if found["half"]:
        hours = hours % 12 + (12 if found["half"].lower() == "pm" else 0)
    seconds = 3600 * hours + 60 * int(found["m"]) + float(found["s"].replace(",", "."))
    zone = 0 if cell[-1] in "zZ" else None
    if found["zone"]:
        zone = 3600 * int(found["zone"]) + 60 * int(found["zone"][0] + found["zone_minutes"])
    return _Moment(found["date"] or "", seconds, zone, bool(found["half"]))


def lengths_of_time(sheet: Sheet, column: int) -> np.ndarray:
    return np.array([_moment(sheet, row.line, row.cells[column]).seconds for row in sheet.rows])


def _midnights(sheet: Sheet, dates: list[str]) -> pd.DatetimeIndex:
    """Of day first and month first, the reading that spans less is right."""
    distinct = list(dict.fromkeys(dates))
    readings = []
    for day_first in False, True:
        parsed = pd.to_datetime(distinct, format="mixed", dayfirst=day_first, errors="coerce")
        if not parsed.hasnans:
            readings.append(parsed.normalize())
    if not readings:
        raise InputError(f"{sheet.path}: write its dates like 2024-03-31, not like '{dates[0]}'.")
    best = min(readings, key=lambda days: days.max() - days.min())
    return best[pd.Index(distinct).get_indexer(pd.Index(dates))]


def _gaps(seconds: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """The distinct times on a clock of this `period`, and the gap before each."""
    times = np.unique(seconds % period)
    return times, np.diff(times, prepend=times[-1] - period)


def _refuse_a_clock_of_twelve_hours(sheet: Sheet, seconds: np.ndarray) -> None:
    """For times that run backwards, such as 12:59 and then 01:00."""
    is_within_twelve = ((seconds >= 3600) & (seconds < 13 * 3600)).all()
    spans = [period - _gaps(seconds, period)[1].max() for period in (_DAY / 2, _DAY)]
    if is_within_twelve and spans[0] < spans[1]:
        raise InputError(
            f"{sheet.path}: its times could be those of a clock of twelve hours. Add am and pm, or "
            "write them on one of 24."
        )


def _refuse_one_date_for_a_night(sheet: Sheet, starts: np.ndarray, dates: list[str]) -> None:
    """For rows in order: some scorers write the evening's date on those of the morning too."""
    passes_midnight_once = (np.diff(starts) < 0).sum() == 1 and starts[-1] < starts[0]
    if passes_midnight_once and len(set(dates)) == 1:
        raise InputError(
            f"{sheet.path}: its times pass midnight, but its date stays {dates[0]}. Mend the "
            "dates, or remove them."
        )


def _days_without_dates(sheet: Sheet, seconds: np.ndarray, is_in_order: bool) -> np.ndarray:
    """(row,): from the rows' order, or else from the part of the day that was not scored."""
    starts = seconds[:, 0]
    steps = np.diff(starts, prepend=starts[0])
    if is_in_order and starts.max() <= _DAY:  # midnight may be written as 24:00:00
        return (steps < 0).cumsum()
    if starts.max() >= _DAY:  # these count the hours on, and so are no times of day
        return np.zeros(starts.size)
    if (-steps % _DAY < _DAY / 2).all() and starts.size > 2:  # the newest comes first
        return -(steps > 0).cumsum()
    times, gaps = _gaps(seconds, _DAY)
    if gaps.max() < max(2 * np.sort(gaps)[-2], _DAY / 8) and gaps.max() < _DAY / 2:
        raise InputError(
            f"{sheet.path}: its rows are not in order of time, so it is unclear which come before "
            "midnight. Sort them, or add their dates."
        )
    return starts < times[gaps.argmax()]


def _origin(first: _Moment, midnight: pd.Timestamp | None) -> pd.Timestamp:
    origin = (midnight or pd.Timestamp(0)) + pd.Timedelta(seconds=first.seconds)
    if first.zone is None:
        return origin
    return origin.tz_localize(timezone(timedelta(seconds=first.zone)))


def clock_seconds(
    sheet: Sheet, columns: list[int], date_column: int | None
) -> tuple[list[np.ndarray], dict[str, Any]]:
    """The start and, if there are two `columns`, the stop of each row. Also their origin."""
    moments = [_moment(sheet, row.line, row.cells[at]) for row in sheet.rows for at in columns]
    seconds = np.array([one.seconds for one in moments]).reshape(-1, len(columns))
    is_in_order = bool((np.diff(seconds[:, 0]) % _DAY < _DAY / 2).all())
    runs_backwards = not is_in_order or (np.diff(seconds) % _DAY >= _DAY / 2).any()
    if runs_backwards and not any(one.has_half for one in moments):
        _refuse_a_clock_of_twelve_hours(sheet, seconds)
    dates = [one.date for one in moments]
    if date_column is not None and not all(dates):
        dates = [row.cells[date_column] for row in sheet.rows for _ in columns]
    midnights = _midnights(sheet, dates) if all(dates) else None
    if midnights is None:
        seconds += _DAY * _days_without_dates(sheet, seconds, is_in_order)[:, None]
    else:
        if is_in_order:
            _refuse_one_date_for_a_night(sheet, seconds[:, 0], dates)
        seconds += _DAY * (midnights - midnights[0]).days.to_numpy().reshape(seconds.shape)
    seconds -= np.reshape([one.zone or 0 for one in moments], seconds.shape)
    ends_after_midnight = seconds[:, -1] - seconds[:, 0] < -_DAY / 2
    seconds[ends_after_midnight, -1] += _DAY
    first = int(seconds[:, 0].argmin()) * len(columns)
    origin = _origin(moments[first], None if midnights is None else midnights[first])
    facts = {"origin": origin, "has_date": midnights is not None}
    return list((seconds - seconds[:, 0].min()).T), facts
