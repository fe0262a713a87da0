"""The three shapes of a recording: a movie, a line, and an array of sites at any positions."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import on_demand
from fieldfilter.base.storage import POSITION, about
from fieldfilter.base.units import MILLIMETRES, SECONDS, factor

# The dimensions of each shape, and the coordinates that it needs.
_SHAPES = {("y", "x"): ("y", "x"), ("r",): ("r",), ("site",): ("x", "y")}
_LEAST_FILLED = 0.7  # of a grid's places
_OFF_GRID = 0.1  # of its pitch


def _require_units(movie: xr.DataArray, positions: tuple[str, ...]) -> None:
    for name in "time", *positions:
        table, wanted = (SECONDS, "s") if name == "time" else (MILLIMETRES, "mm")
        if movie[name].dtype.kind not in "fiu":
            raise InputError(f"Give '{name}' a coordinate of plain numbers, in {wanted}.")
        units = movie[name].attrs.get("units", wanted)
        if factor(units, table) != 1:
            raise InputError(f"'{name}' is in {units}. Convert it to {wanted}.")


def rising(data: xr.DataArray) -> xr.DataArray:
    """With each axis of space turned so that its coordinate rises."""
    axes = [axis for axis in ("y", "x", "r") if axis in data.indexes]
    falling = [axis for axis in axes if data[axis].values[0] > data[axis].values[-1]]
    return data.isel(dict.fromkeys(falling, slice(None, None, -1))) if falling else data


def time_first(movie: xr.DataArray, may_have_channels: bool = False) -> xr.DataArray:
    """`movie` as (time, y, x), (time, r) or (time, site)."""
    if isinstance(movie, xr.DataArray):
        has_channels = may_have_channels and movie.sizes.get("channel") == 2
        leading = ("time", "channel") if has_channels else ("time",)
        for space, positions in _SHAPES.items():
            dims = (*leading, *space)
            if set(movie.dims) == set(dims) and {"time", *positions} <= set(movie.coords):
                _require_units(movie, positions)
                return movie if movie.dims == dims else movie.transpose(*dims)
    raise InputError(
        "A recording must be an xarray.DataArray with dimensions and coordinates (time, y, x) or "
        "(time, r), or on (time, site) with the coordinates x and y; not "
        f"{type(movie).__name__}{getattr(movie, 'dims', '')}. load_recording() returns one."
    )


def even_spacing(movie: xr.DataArray) -> float | None:
    """The side of a pixel, or the step along a line. `None` if there is no single one."""
    if "site" in movie.dims:
        return None
    axes = [axis for axis in movie.dims if axis in ("y", "x", "r")]
    steps = np.abs(np.concatenate([np.diff(movie[axis].values) for axis in axes]))
    is_even = steps.size > 0 and np.allclose(steps, steps[0], rtol=1e-3)
    return float(steps.mean()) if is_even else None


def pixel_size(movie: xr.DataArray) -> float:
    size = even_spacing(movie)
    if size is None:
        raise InputError("Pixels must be square and evenly spaced, and more than one. Resample.")
    return size


class Grid(NamedTuple):
    rows: np.ndarray  # (site,), from the top
    columns: np.ndarray
    pitch: float  # mm

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.rows.max()) + 1, int(self.columns.max()) + 1


def nearest_distances(sites: np.ndarray) -> np.ndarray:
    """From each of (site, axis) to its nearest neighbour."""
    from scipy.spatial import KDTree  # slow to import, and most jobs do without it

    return KDTree(sites).query(sites, [2])[0][:, 0]


def find_grid(x: np.ndarray, y: np.ndarray) -> Grid | None:
    """The square grid that these sites fill, but for a few places. `None` if there is none."""
    pitch = float(np.median(nearest_distances(np.column_stack([x, y]))))
    if pitch == 0:
        return None
    places = np.array([y.max() - y, x - x.min()]) / pitch
    rows, columns = np.rint(places).astype(int)
    grid = Grid(rows, columns, pitch)
    is_on_grid = np.abs(places - [rows, columns]).max() < _OFF_GRID
    is_filled = min(grid.shape) >= 3 and x.size >= _LEAST_FILLED * np.prod(grid.shape)
    return grid if is_on_grid and is_filled else None


def as_movie(array: xr.DataArray) -> xr.DataArray:
    """Sites that fill a grid, as pixels that are drawn the same way up. A movie stays as it is."""
    if "site" not in array.dims:
        return array
    grid = find_grid(array.x.values, array.y.values)
    if grid is None:
        raise InputError(
            "These electrodes do not fill a square grid, so they cannot be projected onto a line. "
            "find_waves() takes any layout."
        )
    mask = np.zeros(grid.shape, bool)
    mask[grid.rows, grid.columns] = array.coords.get("mask", True)

    def read(start: int, stop: int) -> np.ndarray:
        frames = np.zeros((stop - start, *grid.shape))
        frames[:, grid.rows, grid.columns] = array.variable[start:stop].values
        return np.where(mask, frames, 0)

    coords = {
        "time": array.time.variable,
        "y": ("y", np.arange(grid.shape[0]) * grid.pitch, POSITION),
        "x": ("x", np.arange(grid.shape[1]) * grid.pitch, POSITION),
        "mask": (("y", "x"), mask, about("cortex")),
    }
    frames = on_demand(read, (array.time.size, *grid.shape), array.dtype)
    return xr.DataArray(frames, coords, ("time", "y", "x"), attrs=array.attrs)
