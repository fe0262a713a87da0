"""Where the electrodes are, and which of a file's channels they belong to."""

import logging
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldfilter.core import sheets
from fieldfilter.core.errors import InputError
from fieldfilter.core.units import MILLIMETRES, factor
from fieldfilter.recording.companions import find_companion
from fieldfilter.recording.formats.catalogue import reading, require_content
from fieldfilter.recording.formats.stored import Stored, varying_columns
from fieldfilter.recording.settings import Source

_COORDINATES = ("x", "y", "z", "r", "depth", "position")
_NAMES = ("name", "label", "channel", "electrode", "site")
_WIDEST_ARRAY = 500  # mm: a scalp, flattened
_log = logging.getLogger(__name__)


class Listed(NamedTuple):
    positions: np.ndarray  # (site, coordinate), mm
    names: list[str] | None = None


class Sites(NamedTuple):
    channels: np.ndarray  # (site,): its place among the file's channels
    positions: np.ndarray  # (site, 1) along a line, in rising order, or (site, 2) as x and y
    names: list[str]


def _coordinate_of(heading: str) -> str | None:
    words = sheets.words(heading)
    return next((name for name in _COORDINATES if name in words), None)


def _millimetres(path: Path, heading: str) -> float:
    others = [word for word in sheets.words(heading) if word not in (*_COORDINATES, "in", "rel")]
    others = [word for word in others if word not in ("pos", "coord", "coordinate", *_NAMES)]
    scale = factor(others[0], MILLIMETRES) if others else 1
    if scale is None:
        raise InputError(f"{path}: the column '{heading}' is in no known unit. Give it in mm.")
    return scale


def _is_header(cells: list[str]) -> bool:
    return any(map(_coordinate_of, cells))


def _from_table(path: Path, sheet: sheets.Sheet | None) -> Listed:
    if sheet is None or not sheet.rows or not _is_header(sheet.header):
        raise InputError(f"{path} has no columns of positions. Give it a header such as name,x,y.")
    found = [(_coordinate_of(heading), column) for column, heading in enumerate(sheet.header)]
    columns = [column for name in _COORDINATES for kind, column in found if kind == name]
    scales = [_millimetres(path, sheet.header[column]) for column in columns]
    positions = np.transpose(sheets.numbers(sheet, columns, "a position")) * scales
    for name in _NAMES:
        for column, heading in enumerate(sheet.header):
            if column not in columns and name in sheets.words(heading):
                return Listed(positions, [row.cells[column] for row in sheet.rows])
    return Listed(positions)


def _listed(source: Source, path: Path, arrays: dict[str, Stored], count: int) -> Listed:
    if isinstance(source.positions, dict):
        cells = zip(*source.positions.values(), strict=False)
        rows = [sheets.Row(line, list(map(str, row))) for line, row in enumerate(cells, 1)]
        name = Path("positions")
        return _from_table(name, sheets.Sheet(name, list(source.positions), rows, [], ","))
    if not isinstance(source.positions, str):
        if len({np.size(position) for position in source.positions or ()}) != 1:
            raise InputError("Each of `positions` must have the same number of coordinates.")
        positions = np.array(source.positions, float)
    elif Path(source.positions).suffix.lower() in sheets.SUFFIXES:
        table = Path(source.positions).expanduser()
        require_content(table)
        with reading(table):
            return _from_table(table, sheets.find_sheet(table, _is_header))
    else:
        sizes = {count, 2 * count, 3 * count}
        file, array = find_companion("positions", source.positions, path, arrays, sizes)
        with reading(file):
            positions = np.squeeze(array.whole()).astype(float)
    positions = positions.reshape(len(positions), -1)
    is_across = len(positions) != count and positions.shape[1] == count
    return Listed(positions.T if is_across else positions)


def _key(name: str) -> str:
    """`EEG Fp1-Ref` and `Fp1.` are one electrode."""
    return re.sub(r"^eeg\s+|-ref$|\.+$", "", name.strip().lower())


def _by_name(path: Path, channels: list[str], listed: list[str]) -> np.ndarray:
    """For each channel, its row of the table, or -1."""
    rows = {_key(name): row for row, name in enumerate(listed)}
    if len(rows) < len(listed) or len(set(map(_key, channels)) & set(rows)) < 3:
        raise InputError(
            f"The names in `positions` ({', '.join(listed[:5])}, ...) must be distinct, and be "
            f"those of the channels of {path} ({', '.join(channels[:5])}, ...)."
        )
    absent = [name for name in listed if _key(name) not in set(map(_key, channels))]
    if absent:
        _log.warning("%s has no channel for these positions: %s", path, ", ".join(absent))
    return np.array([rows.get(_key(name), -1) for name in channels])


def _flat(positions: np.ndarray, names: list[str]) -> np.ndarray:
    """One or two coordinates that tell all sites apart."""
    varying = varying_columns(positions)
    if positions.shape[1] > 2 and varying is not None:
        positions = varying
    if positions.shape[1] > 2:
        raise InputError(
            "The electrodes' positions vary in three dimensions. Flatten them onto the cortex, and "
            "give x and y in `positions`."
        )
    _, first, counts = np.unique(positions, axis=0, return_index=True, return_counts=True)
    if (counts > 1).any():
        shared = names[first[counts.argmax()]]
        raise InputError(f"Electrode {shared} shares its position with another. Set `positions`.")
    extent = np.ptp(positions, axis=0).max()
    if extent > _WIDEST_ARRAY:
        raise InputError(f"The electrodes would be {extent:g} mm apart. Give `positions` in mm.")
    return positions


def find_sites(
    source: Source, path: Path, arrays: dict[str, Stored], array: Stored, count: int
) -> Sites | None:
    """`None` if neither the user nor the file gives positions. `count` is that of the channels."""
    if source.positions is not None:
        listed = _listed(source, path, arrays, count)
    elif array.positions is not None:
        listed = Listed(array.positions)
    else:
        return None
    channel_names = array.site_names if len(array.site_names or ()) == count else None
    if channel_names and listed.names:
        rows = _by_name(path, channel_names, listed.names)
    elif len(listed.positions) == count:
        rows = np.arange(count)
    else:
        raise InputError(
            f"There are {len(listed.positions)} positions for the {count} channels of {path}. Give "
            "one for each, in their order, and check `axes`."
        )
    names = np.array(channel_names or listed.names or [str(number) for number in range(count)])
    positions = listed.positions[:, ~np.isnan(listed.positions).all(axis=0)][rows]
    is_placed = (rows >= 0) & ~np.isnan(positions).any(axis=1)
    if is_placed.sum() < 3 or not positions.size:
        raise InputError(f"Fewer than 3 channels of {path} have a position. Check `positions`.")
    if not is_placed.all():
        # Leaving a channel out of a table is how a user chooses; a blank position may be a slip.
        level = logging.INFO if is_placed[rows >= 0].all() else logging.WARNING
        _log.log(level, "Left out, for want of a position: %s", ", ".join(names[~is_placed]))
    channels = np.flatnonzero(is_placed)
    positions = _flat(positions[channels], names[channels].tolist())
    order = np.argsort(positions[:, 0]) if positions.shape[1] == 1 else np.arange(channels.size)
    return Sites(channels[order], positions[order], names[channels[order]].tolist())
