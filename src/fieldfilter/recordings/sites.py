"""Where the electrodes are, and which of a file's channels they belong to."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldfilter.base import sheets
from fieldfilter.base.channel_names import without_reference
from fieldfilter.base.errors import InputError, SettingNeeded
from fieldfilter.base.rows import Row
from fieldfilter.recordings import montage
from fieldfilter.recordings.companions import find_companion
from fieldfilter.recordings.flattening import Flattened, distortion, flatten
from fieldfilter.recordings.formats.bids_folder import coordinate_system
from fieldfilter.recordings.formats.catalogue import reading
from fieldfilter.recordings.formats.stored import Stored, varying_columns
from fieldfilter.recordings.position_tables import Listed, from_sheet, read_positions
from fieldfilter.recordings.settings import Source
from fieldfilter.recordings.site_names import match

MOST_SITES = 10_000  # the densest arrays record 4,096 at once
_WIDEST_ARRAY = 500  # mm: a scalp, flattened
_SMALLEST_ARRAY = 0.1  # mm: a grid of 10 cm, if it is given in metres
_SMALL_ARRAY = 0.4  # mm: a head, if it is given in metres
_SMALLEST_HEAD = 10  # mm
_log = logging.getLogger(__name__)


class Sites(NamedTuple):
    channels: np.ndarray  # (site,): its place among the file's channels
    positions: np.ndarray  # (site, 1) along a line, in rising order, or (site, 2) as x and y
    names: list[str]
    flattening: str  # what was done to positions in three dimensions
    is_scalp: bool  # seen from above, with the nose up
    files: list[Path]  # that were read for this


def _table_file(source: Source, array: Stored) -> Path | None:
    if source.positions is None:
        if len(array.position_tables) > 1:
            raise SettingNeeded(
                "The data set has positions in several coordinate systems. Set `positions` to one "
                f"of these: {', '.join(map(str, array.position_tables))}."
            )
        return next(iter(array.position_tables), None)
    is_name = isinstance(source.positions, str)
    path = Path(str(source.positions)).expanduser() if is_name else None
    return path if path and path.suffix.lower() in sheets.SUFFIXES else None


def _given(source: Source, path: Path, arrays: dict[str, Stored], count: int) -> Listed:
    """From a setting that is no table's file."""
    if isinstance(source.positions, dict):
        cells = zip(*source.positions.values(), strict=False)
        rows = [Row(line, list(map(str, row))) for line, row in enumerate(cells, 1)]
        name = Path("positions")
        return from_sheet(name, sheets.Sheet(name, list(source.positions), rows, [], ","))
    if isinstance(source.positions, str):
        sizes = {count, 2 * count, 3 * count}
        file, array = find_companion("positions", source.positions, path, arrays, sizes)
        with reading(file):
            positions = np.squeeze(array.whole()).astype(float)
    elif len({np.size(position) for position in source.positions or ()}) == 1:
        positions = np.array(source.positions, float)
    else:
        raise InputError("Each of `positions` must have the same number of coordinates.")
    positions = positions.reshape(len(positions), -1)
    is_across = len(positions) != count and positions.shape[1] == count
    return Listed(positions.T if is_across else positions)


def _standard_places(names: list[str]) -> np.ndarray | None:
    """If these are names of the scalp. A grid may have a C3 too, but has none on the midline."""
    if not any(without_reference(name).endswith("z") for name in names):
        return None
    with suppress(InputError):  # without MNE, names say nothing
        places = montage.standard_places(names)
        if np.isfinite(places[:, 0]).mean() > 0.5:
            return places
    return None


def _check_size(positions: np.ndarray, names: list[str], has_unit: bool, least: float) -> None:
    extent = np.ptp(positions, axis=0).max()
    if extent > _WIDEST_ARRAY:
        raise InputError(f"The electrodes would be {extent:g} mm apart. Give `positions` in mm.")
    if has_unit or extent > _SMALLEST_HEAD:
        return
    if extent < least or _standard_places(names) is not None:
        raise InputError(
            f"The whole array would be only {extent:.3g} mm across. Are its positions in another "
            "unit, such as metres? Give `positions` as a table whose headings state it, as in "
            "`x (m)`."
        )


def _flat(positions: np.ndarray, names: list[str], is_upright: bool) -> Flattened:
    """One or two coordinates that tell all sites apart, and how they were made."""
    _, first, counts = np.unique(positions, axis=0, return_index=True, return_counts=True)
    if (counts > 1).any():
        shared = names[first[counts.argmax()]]
        raise InputError(f"Electrode {shared} shares its position with another. Set `positions`.")
    varying = varying_columns(positions)
    if positions.shape[1] > 2 and varying is not None:
        positions = varying
    if positions.shape[1] < 3:
        return Flattened(positions, "")
    if positions.shape[1] > 3:
        raise InputError(f"`positions` has {positions.shape[1]} coordinates. Keep x, y and z.")
    flat, orientation, is_scalp = flatten(positions, _standard_places(names), is_upright)
    changes = distortion(positions, flat)
    return Flattened(flat, f"positions flattened: {orientation}; {changes}", is_scalp)


def _on_the_template(names: list[str], positions: np.ndarray) -> str:
    changes = distortion(montage.standard_places(names), positions)
    return f"standard positions on a template head, seen from above with the nose up; {changes}"


def warn_of_unused(path: Path, array: Stored) -> None:
    for reason in dict.fromkeys(array.unused_sites.values()):
        numbers = [number for number, why in array.unused_sites.items() if why == reason]
        names = [(array.site_names or [])[number] for number in numbers]
        _log.warning("%s: left out, as %s: %s.", path, reason, ", ".join(names))


def find_sites(
    source: Source, path: Path, arrays: dict[str, Stored], array: Stored, count: int
) -> Sites | None:
    """`None` if neither the user nor the file gives positions. `count` is that of the channels."""
    if count > MOST_SITES:
        raise InputError(
            f"{path} has {count:,} channels, and the limit is {MOST_SITES:,}. Check `axes`, or "
            "store a dense array as a movie."
        )
    channel_names = array.site_names if len(array.site_names or ()) == count else None
    is_standard = source.positions == "standard" and "standard" not in arrays
    table = _table_file(source, array)
    if is_standard:
        listed = Listed(montage.standard_positions(channel_names), has_unit=True)
    elif table:
        listed = read_positions(table)
    elif source.positions is not None:
        listed = _given(source, path, arrays, count)
    elif array.positions is not None:
        listed = Listed(array.positions, is_upright=array.is_upright)
    else:
        return None
    rows = match(path, listed, channel_names, count)
    has_names = listed.columns and listed.columns[0].is_usual
    own_names = np.array(listed.columns[0].cells)[rows] if has_names else np.arange(count)
    names = np.array(channel_names or own_names).astype(str)
    positions = listed.positions[:, ~np.isnan(listed.positions).all(axis=0)][rows]
    is_wanted = (rows >= 0) & ~np.isin(np.arange(count), list(array.unused_sites))
    is_placed = is_wanted & ~np.isnan(positions).any(axis=1)
    if is_placed.sum() < 3 or not positions.size:
        raise InputError(f"Fewer than 3 channels of {path} have a position. Check `positions`.")
    is_unplaced = (rows < 0) | (is_wanted & ~is_placed)
    if is_unplaced.any():
        # Leaving a channel out of a table is how a user chooses; a blank position may be a slip.
        level = logging.INFO if is_placed[is_wanted].all() else logging.WARNING
        _log.log(level, "Left out, for want of a position: %s", ", ".join(names[is_unplaced]))

    channels = np.flatnonzero(is_placed)
    kept_names = names[channels].tolist()
    positions, flattening, is_scalp = _flat(positions[channels], kept_names, listed.is_upright)
    least = _SMALLEST_ARRAY if source.positions is None else _SMALL_ARRAY
    _check_size(positions, kept_names, listed.has_unit, least)
    if is_standard:
        flattening = _on_the_template(kept_names, positions)
    if flattening:
        _log.warning("%s: %s.", path, flattening)
    order = np.argsort(positions[:, 0]) if positions.shape[1] == 1 else np.arange(channels.size)
    files = [file for file in (table, table and coordinate_system(table)) if file]
    return Sites(
        channels[order],
        positions[order],
        names[channels[order]].tolist(),
        flattening,
        is_scalp or is_standard,
        files,
    )
