"""Checks on the shape and the coordinates of a movie."""

import numpy as np
import xarray as xr

from fieldfilter.core.errors import InputError


def time_first(movie: xr.DataArray) -> xr.DataArray:
    """`movie` as (time, y, x) or, for a line of sites, as (time, r)."""
    for dims in ("time", "y", "x"), ("time", "r"):
        if isinstance(movie, xr.DataArray) and set(movie.dims) == set(dims) <= set(movie.coords):
            return movie if movie.dims == dims else movie.transpose(*dims)
    raise InputError(
        "A recording must be an xarray.DataArray with dimensions and coordinates (time, y, x) or "
        f"(time, r), not {type(movie).__name__}{getattr(movie, 'dims', '')}. "
        "load_recording() returns one."
    )


def pixel_size(movie: xr.DataArray) -> float:
    steps = np.abs(np.concatenate([np.diff(movie[axis].values) for axis in movie.dims[1:]]))
    if steps.size == 0 or not np.allclose(steps, steps[0], rtol=1e-3):
        raise InputError("Pixels must be square and evenly spaced, and more than one. Resample.")
    return float(steps.mean())
