"""What the coordinates along an array's axes say: when its frames were taken, and where."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldfilter.base.units import MILLIMETRES, SECONDS, as_text, factor
from fieldfilter.recordings.formats.stored import Stored, axes_named, square

_PLACES = {"x": 0, "ml": 0, "y": 1, "ap": 1, "z": 2, "dv": 2, "depth": 2}


class Coordinate(NamedTuple):
    name: str
    axis: int
    values: np.ndarray
    unit: str  # may be empty


def _with_time(array: Stored, time: Coordinate) -> Stored:
    unit = time.unit.split(" since")[0]
    values = time.values.astype(float)
    seconds = factor(unit, SECONDS)
    if seconds and " since" in time.unit:
        # A calendar's origin is not the start of the session.
        return replace(array, timestamps=(time.values - time.values[0]) * seconds)
    if seconds:
        return replace(array, timestamps=values * seconds)
    if array.timestamps is not None:
        return array
    unclear = {"frame_rate": f"Its coordinate {time.name} is in '{unit}'."} if unit else {}
    return replace(array, ticks=values, unclear=array.unclear | unclear)


def _with_pixels(array: Stored, coordinates: list[Coordinate]) -> Stored:
    sides: list[float] = []
    for coordinate in coordinates:
        steps = np.diff(coordinate.values.astype(float))
        if steps.size and (steps < 0).all():
            array = replace(array, backwards=(*array.backwards, coordinate.axis))
        millimetres = factor(coordinate.unit, MILLIMETRES)
        if millimetres:
            sides += list(np.abs(steps) * millimetres)
        elif coordinate.unit:
            why = f"Its coordinate {coordinate.name} is in '{coordinate.unit}'."
            array = replace(array, unclear=array.unclear | {"pixel_size": why})
    return replace(array, **square(sides))


def _place_of(name: str) -> int | None:
    """Among the coordinates of a site. The name may be dressed, as `x_mm` or `xpos` are."""
    words = re.findall(r"[a-z]+", re.sub(r"pos(ition)?s?|coords?|loc", " ", name))
    return next((_PLACES[word] for word in words if word in _PLACES), None)


def _with_sites(array: Stored, coordinates: list[Coordinate]) -> Stored:
    columns = {}
    for coordinate in coordinates:
        millimetres = factor(coordinate.unit, MILLIMETRES)
        if coordinate.values.dtype.kind in "OSU":
            array = replace(array, site_names=list(map(as_text, coordinate.values)))
        elif millimetres:
            columns[coordinate.name.lower()] = coordinate.values.astype(float) * millimetres
    if not columns:
        return array
    places = {name: _place_of(name) for name in columns}
    in_plane = {_place_of(one.name.lower()) for one in coordinates} & {0, 1}
    if len(columns) == 1 and len(in_plane) == 2:  # or else a sheet would pass for a line
        why = f"Only the coordinate {next(iter(columns))} has `units`, so no position is used."
        return replace(array, note=f"{why} Give each its `units`.")
    if len(columns) > 1 and len(set(places.values()) - {None}) < len(columns):
        why = f"The coordinates {', '.join(columns)} are not used. Name them x and y, or ml and ap."
        return replace(array, note=why)
    ordered = sorted(columns, key=lambda name: places[name] or 0)
    return replace(array, positions=np.transpose([columns[name] for name in ordered]))


def with_coordinates(array: Stored, coordinates: list[Coordinate]) -> Stored:
    letters = list(array.axes or "?" * len(array.shape))
    for coordinate in coordinates:
        if factor(coordinate.unit.split(" since")[0], SECONDS):
            letters[coordinate.axis] = "t"
        elif letters[coordinate.axis] == "?":
            letters[coordinate.axis] = axes_named([coordinate.name])
    array = replace(array, axes="".join(letters))

    in_space = []
    for coordinate in coordinates:
        is_numeric = coordinate.values.dtype.kind in "fiu"
        is_clock = axes_named([coordinate.name]) == "t" or "stamp" in coordinate.name.lower()
        is_clock = is_clock or factor(coordinate.unit.split(" since")[0], SECONDS) is not None
        if letters[coordinate.axis] != "t":
            in_space.append(coordinate)
        elif is_numeric and is_clock:
            array = _with_time(array, coordinate)
    if "t" in letters and len(array.long_axes) == 2:
        return _with_sites(array, [one for one in in_space if one.values.size > 1])
    of_pixels = [one for one in in_space if letters[one.axis] in "xy?"]
    return _with_pixels(array, [one for one in of_pixels if one.values.dtype.kind in "fiu"])
