"""Which row of a table of positions belongs to which channel."""

import logging
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from fieldfilter.base.channel_names import plain_name, without_reference
from fieldfilter.base.errors import InputError
from fieldfilter.recordings.position_tables import Listed, NameColumn

_FEWEST = 3  # names in common, for a column to be that of the channels' names
_log = logging.getLogger(__name__)


def _numbers(cells: list[str]) -> list[int] | None:
    """Of cells that are all whole numbers, which a spreadsheet may write as 7.0."""
    are_whole = all(re.fullmatch(r"\d+(\.0*)?", cell) for cell in cells)
    return [int(float(cell)) for cell in cells] if are_whole else None


def _numbers_in_names(channels: list[str]) -> list[int] | None:
    """Of names such as CSC1 and CSC2, which differ in their number alone."""
    if len({re.sub(r"\d+", "0", name) for name in channels}) > 1:
        return None
    numbers = [int(number) for name in channels for number in re.findall(r"\d+", name)[:1]]
    return numbers if len(set(numbers)) == len(channels) else None


def _rows(wanted: list, listed: list) -> np.ndarray | None:
    """For each of `wanted`, its place in `listed` or -1. `None` if these are other names."""
    places = {key: row for row, key in enumerate(listed)}
    rows = np.array([places.get(key, -1) for key in wanted])
    found = rows[rows >= 0]
    is_distinct = len(places) == len(listed) and np.unique(found).size == found.size
    return rows if is_distinct and found.size >= _FEWEST else None


def _by_name(column: NameColumn, channels: list[str]) -> np.ndarray | None:
    for key in plain_name, without_reference:
        rows = _rows(list(map(key, channels)), list(map(key, column.cells)))
        if rows is not None:
            return rows
    return None


def _by_number(column: NameColumn, channels: list[str] | None, count: int) -> np.ndarray | None:
    """The numbers in the channels' names, or else their places in the file, from 0 or from 1."""
    numbers = _numbers(column.cells)
    if numbers is None and not channels:
        numbers = _numbers_in_names(column.cells)
    if numbers is None:
        return None
    own = _numbers_in_names(channels) if channels else None
    if own and set(numbers) <= set(own):
        return _rows(own, numbers)
    for first in 0, 1:
        if sorted(numbers) == list(range(first, first + count)):
            return np.argsort(numbers)
    return None


def _stem_and_number(name: str) -> tuple[str, int]:
    """The last number counts the channels, as in `probe1_ch07`. It is -1 if there is none."""
    found = re.fullmatch(r"(.*?)(\d+)(\D*)", without_reference(name))
    return (found[1] + found[3], int(found[2])) if found else (name, -1)


def _refuse_off_by_one(
    path: Path, absent: list[str], channels: list[str], rows: np.ndarray
) -> None:
    """One counts from 0 and the other from 1, so that each has a name at its end to spare."""
    rows_by_stem: dict[str, dict[int, int]] = defaultdict(dict)
    for (stem, number), row in zip(map(_stem_and_number, channels), rows, strict=True):
        rows_by_stem[stem][number] = row
    for name in absent:
        stem, spare = _stem_and_number(name)
        own = rows_by_stem[stem]
        lacks_its_first = own.get(0, 0) < 0 and spare == max(own) + 1
        if lacks_its_first or (spare == 0 and min(own, default=0) == 1):
            raise InputError(
                f"The channels of {path} are numbered from {min(own)}, but `positions` has {name}, "
                "and so seems to be off by one. Number both alike."
            )


def match(path: Path, listed: Listed, channels: list[str] | None, count: int) -> np.ndarray:
    """For each channel, its row of the table, or -1."""
    tried = [(column, _by_name(column, channels)) for column in listed.columns if channels]
    tried += [(column, _by_number(column, channels, count)) for column in listed.columns]
    for column, rows in tried:
        if rows is not None:
            absent = np.delete(column.cells, rows[rows >= 0])
            if channels and absent.size:
                _refuse_off_by_one(path, absent.tolist(), channels, rows)
            if absent.size:
                _log.warning("%s has no channel for these positions: %s", path, ", ".join(absent))
            return rows
    for column in listed.columns:
        if channels:
            raise InputError(
                f"The names in `positions` ({', '.join(column.cells[:5])}, ...) must be distinct, "
                f"and be those of the channels of {path} ({', '.join(channels[:5])}, ...). If its "
                f"rows are in the channels' order, remove the column '{column.heading}'."
            )
    if len(listed.positions) != count:
        raise InputError(
            f"There are {len(listed.positions)} positions for the {count} channels of {path}. Give "
            "one for each, in their order, and check `axes`."
        )
    for column in listed.columns:
        numbers = _numbers(column.cells) or _numbers_in_names(column.cells)
        if numbers and numbers != sorted(numbers):
            raise InputError(
                f"The column '{column.heading}' of `positions` numbers the electrodes in another "
                f"order than its rows, but not from 0 or 1 to the {count} channels of {path}. "
                "Number them so, or remove the column if the rows are in the channels' order."
            )
    return np.arange(count)
