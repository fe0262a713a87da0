"""What the preparation saw and did, in a form that a figure can show."""

import math

import numpy as np
import xarray as xr

from fieldfilter.base.storage import PARAMETERS, TIME, about
from fieldfilter.recordings.cleaning.cleaning import Cleaned
from fieldfilter.recordings.cleaning.line_noise import Spectrum

_MOST_MOMENTS = 5000


def _in_blocks(values: np.ndarray, combine: np.ufunc) -> np.ndarray:
    step = math.ceil(values.size / _MOST_MOMENTS)
    return combine.reduceat(values, np.arange(0, values.size, step))


def quality(movie: xr.DataArray, cleaned: Cleaned, spectrum: Spectrum, is_raw: bool) -> xr.Dataset:
    """A long trace is kept as the least and greatest value in each of a few thousand blocks."""
    unit = str(movie.attrs.get("units", "1"))
    space = movie.dims[1:]
    pictured = "mean count" if is_raw else "standard deviation"
    trace = about("mean over the cortex", unit)
    removed = _in_blocks(cleaned.removed, np.logical_or)
    found = {
        "image": (space, cleaned.image, about(pictured, unit)),
        "cortex": (space, cleaned.cortex, about("used")),
        "trace_low": ("time", _in_blocks(cleaned.trace, np.fmin), trace),
        "trace_high": ("time", _in_blocks(cleaned.trace, np.fmax), trace),
        "baseline": ("time", _in_blocks(cleaned.baseline, np.fmin), about("its baseline", unit)),
        "removed": ("time", removed, about("frames were taken out")),
        "power": ("frequency", spectrum.power, about("spectrum, prepared", "mV^2/Hz")),
    }
    coords = {name: movie[name].variable for name in ("x", "y", "r") if name in movie.coords}
    coords["time"] = xr.Variable("time", _in_blocks(movie.time.values, np.fmin), TIME)
    coords["frequency"] = xr.Variable("frequency", spectrum.frequency, PARAMETERS["f"])
    return xr.Dataset(found, coords)
