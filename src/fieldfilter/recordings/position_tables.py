"""A table of electrodes: its coordinates in mm, and the columns that could name its rows."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldfilter.base import sheets
from fieldfilter.base.errors import InputError
from fieldfilter.base.units import MILLIMETRES, factor
from fieldfilter.recordings.formats.bids_folder import stated_frame
from fieldfilter.recordings.formats.catalogue import reading, require_content

# Mediolateral, anteroposterior and dorsoventral stand for x, y and z.
_COORDINATES = ("x", "ml", "y", "ap", "z", "dv", "r", "depth", "position")
_SAME_AS = {"ml": "x", "ap": "y", "dv": "z", "depth": "z"}
_ALONG_A_LINE = ("r", "position")
_NAMES = (
    *("name", "label", "channel", "chan", "ch", "electrode", "elec", "contact", "site", "sensor"),
    *("id", "number", "no", "nr", "index"),
)
_FILLER = ("in", "rel", "pos", "coord", "coordinate", *_NAMES)


class NameColumn(NamedTuple):
    heading: str
    cells: list[str]
    is_usual: bool  # its heading says that it holds names


class Listed(NamedTuple):
    positions: np.ndarray  # (row, coordinate), mm
    columns: tuple[NameColumn, ...] = ()  # the likeliest first
    has_unit: bool = False  # it was stated, and not assumed
    is_upright: bool = False  # its axes are stated to run to the right, the front and the top


def _coordinate_of(heading: str) -> str | None:
    words = sheets.words(heading)
    return next((name for name in _COORDINATES if name in words), None)


def _unit(path: Path, heading: str) -> float | None:
    others = [word for word in sheets.words(heading) if word not in (*_COORDINATES, *_FILLER)]
    scale = factor(others[0], MILLIMETRES) if others else None
    if others and scale is None:
        raise InputError(f"{path}: the column '{heading}' is in no known unit. Give it in mm.")
    return scale


def _is_number(cell: str) -> bool:
    return cell.lstrip("-").replace(".", "", 1).replace(",", "", 1).isdigit()


def is_header(cells: list[str]) -> bool:
    """A row of data may hold `R` or `depth` too, but holds numbers beside it."""
    return any(map(_coordinate_of, cells)) and not any(map(_is_number, cells))


def _name_columns(sheet: sheets.Sheet, others: list[int]) -> tuple[NameColumn, ...]:
    found = []
    for column in others:
        heading = sheet.header[column]
        words = [word.removesuffix("s") for word in sheets.words(heading)]
        rank = min((_NAMES.index(word) for word in words if word in _NAMES), default=len(_NAMES))
        cells = [row.cells[column] for row in sheet.rows]
        is_text = len(set(cells)) == len(cells) and not all(map(_is_number, cells))
        if rank < len(_NAMES) or is_text:
            found.append((rank, NameColumn(heading, cells, rank < len(_NAMES))))
    return tuple(column for _, column in sorted(found, key=lambda pair: pair[0]))


def _with_units_row(sheet: sheets.Sheet) -> sheets.Sheet:
    """A row such as `,um,um` below the header becomes part of it."""
    header = list(sheet.header)
    for place in [at for at, heading in enumerate(header) if _coordinate_of(heading)]:
        unit = sheet.rows[0].cells[place].strip("[]() ")
        scale = factor(unit, MILLIMETRES)
        if not scale or _unit(sheet.path, header[place]) not in (None, scale):
            return sheet
        header[place] += f" {unit}"
    return sheet._replace(header=header, rows=sheet.rows[1:])


def from_sheet(path: Path, sheet: sheets.Sheet | None, unit: float | None = None) -> Listed:
    """`unit` is in mm, for the columns whose heading names none."""
    if sheet is None or not sheet.rows or not is_header(sheet.header):
        raise InputError(f"{path} has no columns of positions. Give it a header such as name,x,y.")
    sheet = _with_units_row(sheet)
    kinds = [_coordinate_of(heading) for heading in sheet.header]
    columns = [at for name in _COORDINATES for at, kind in enumerate(kinds) if kind == name]
    if {"x", "y", "z"} <= set(kinds):  # any other is then a remark, such as a depth or a radius
        columns = [at for at in columns if kinds[at] in ("x", "y", "z")]
    in_space = [at for at in columns if kinds[at] not in _ALONG_A_LINE]
    if len(in_space) > 1:
        columns = in_space
    elif len(columns) > 1 and len(in_space) < len(columns):
        raise InputError(
            f"{path}: {' and '.join(sheet.header[at] for at in columns)} could each be the place "
            "along a line. Keep one, or head the coordinates of a sheet x and y."
        )
    headings = [sheet.header[column] for column in columns]
    if len({_SAME_AS.get(kinds[at] or "", kinds[at]) for at in columns}) < len(columns):
        raise InputError(
            f"{path}: two of the columns {', '.join(headings)} run along one axis. Keep one set of "
            "coordinates."
        )
    units = [_unit(path, heading) or unit for heading in headings]
    positions = np.transpose(sheets.numbers(sheet, columns, "a position"))
    for heading, own, values in zip(headings, units, positions.T, strict=True):
        varies = np.unique(values[~np.isnan(values)]).size > 1
        if varies and own is None and set(units) - {None, 1}:
            raise InputError(
                f"{path}: '{heading}' names no unit, unlike the column beside it. Name it too."
            )
    others = [column for column, kind in enumerate(kinds) if kind is None]
    return Listed(positions * [one or 1 for one in units], _name_columns(sheet, others), all(units))


def read_positions(path: Path) -> Listed:
    require_content(path)
    with reading(path):
        frame = stated_frame(path)
        listed = from_sheet(path, sheets.find_sheet(path, is_header), frame.unit)
    if frame.is_nose_first and listed.positions.shape[1] > 1:
        front, left, *top = listed.positions.T
        listed = listed._replace(positions=np.transpose([-left, front, *top]))
    return listed._replace(is_upright=frame.is_known)
