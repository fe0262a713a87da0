"""A table of events, and the input that it stands for."""

import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldfilter.base import sheets
from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import unknown
from fieldfilter.base.units import SECONDS, as_text, factor

_ONSET, _DURATION, _STOP = ("onset", "start"), ("duration",), ("stop", "end", "offset")


def _column(header: list[str], names: tuple[str, ...]) -> int | None:
    return next(
        (at for at, cell in enumerate(header) if set(sheets.words(cell)[:1]) & set(names)), None
    )


def _plain(text: object) -> str:
    return unicodedata.normalize("NFKC", as_text(text)).strip().rstrip(".").casefold()


def matches(values: np.ndarray, wanted: str) -> np.ndarray:
    """As 1 and 0. Text matches in any case, and a number in any spelling."""
    if values.dtype.kind in "biuf":
        try:
            return np.isclose(values, float(wanted)).astype(float)
        except ValueError:
            return np.zeros(values.shape)
    return np.array([_plain(text) == _plain(wanted) for text in values.flat], float).reshape(
        values.shape
    )


class Events(NamedTuple):
    sheet: sheets.Sheet

    @classmethod
    def read(cls, file: str) -> "Events":
        path = Path(file).expanduser()
        if not path.is_file():
            raise InputError(f"The table of events {path} does not exist.")
        sheet = sheets.find_sheet(path, lambda cells: _column(cells, _ONSET) is not None)
        if sheet is None or not sheet.rows:
            raise InputError(
                f"{path} needs a column `onset`, in seconds, and a row for each event."
            )
        filled = max(sum(map(bool, row.cells)) for row in sheet.rows)
        if sheet.separator == " " and filled < len(sheet.header):  # as in `onset (ms)`
            if filled > 1:
                raise InputError(f"{path} has spaces within its headings. Save it with commas.")
            sheet = sheet._replace(header=[" ".join(sheet.header)])
        return cls(sheet)

    def _numbers(self, column: int, may_be_blank: bool = False) -> np.ndarray:
        values = np.array(sheets.numbers(self.sheet, [column], "a number")[0])
        for row in np.flatnonzero(np.isnan(values) & (not may_be_blank)):
            line, heading = self.sheet.rows[row].line, self.sheet.header[column]
            raise InputError(f"{self.sheet.path}, line {line} has no {heading}.")
        return values

    def _seconds(self, names: tuple[str, ...]) -> np.ndarray:
        """NaN where there is no such time."""
        column = _column(self.sheet.header, names)
        if column is None:
            return np.full(len(self.sheet.rows), np.nan)
        heading = self.sheet.header[column]
        units = [word for word in sheets.words(heading)[1:] if word not in ("time", "in")]
        scale = factor(units[0], SECONDS) if units else 1
        if not scale:
            raise InputError(
                f"{self.sheet.path}: give '{heading}' in seconds, or name its unit of time."
            )
        return scale * self._numbers(column, may_be_blank=names != _ONSET)

    @property
    def onsets(self) -> np.ndarray:
        return self._seconds(_ONSET)

    @property
    def durations(self) -> np.ndarray:
        """0 for an instant."""
        stated = self._seconds(_DURATION)
        durations = np.nan_to_num(
            np.where(np.isnan(stated), self._seconds(_STOP) - self.onsets, stated)
        )
        if (durations < 0).any():
            raise InputError(f"{self.sheet.path} has an event that ends before it begins.")
        return durations

    def has(self, heading: str) -> bool:
        return heading.lower() in map(str.lower, self.sheet.header)

    def values(self, heading: str, equals: str | None = None) -> np.ndarray:
        if not self.has(heading):
            raise InputError(f"{self.sheet.path}: {unknown('column', heading, self.sheet.header)}")
        column = list(map(str.lower, self.sheet.header)).index(heading.lower())
        if equals is None:
            return self._numbers(column)
        return matches(np.array([row.cells[column] for row in self.sheet.rows]), equals)


def by_frame(
    onsets: np.ndarray, durations: np.ndarray, values: np.ndarray, time: np.ndarray
) -> np.ndarray:
    """The mean over the frame that ends at each time. An instant fills its frame."""
    step = (time[-1] - time[0]) / (time.size - 1)
    starts = np.round((onsets - time[0]) / step + 1, 4)  # in frames, from the first one's start
    starts = np.where(durations > 0, starts, np.floor(starts))
    stops = np.round(starts + np.where(durations > 0, durations / step, 1), 4)
    found = np.zeros(time.size)
    for start, stop, value in zip(starts, stops, values, strict=True):
        frames = np.arange(max(0, int(start)), min(time.size, int(np.ceil(stop))))
        found[frames] += value * (np.minimum(stop, frames + 1) - np.maximum(start, frames))
    return found
