"""What every filter asks of its observations: even frames, finite values and millivolts."""

import warnings

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.geometry import time_first
from fieldfilter.base.units import MILLIVOLTS, factor

_CHECKED_FRAMES = 1000
_LARGEST_DEVIATION = 100  # mV: not even a train of action potentials varies by that much


def even_step(time: np.ndarray) -> float:
    even = np.linspace(time[0], time[-1], time.size)
    step = even[1] - even[0] if time.size > 1 else 0
    if not step > 0 or not np.abs(time - even).max() <= 0.1 * step:
        raise InputError("Frames are not evenly spaced in time. Insert dropped frames as NaN.")
    return float(step)


def checked_line(observed: xr.DataArray) -> xr.DataArray:
    """`observed` as (time, r), or an InputError that says why it cannot be filtered."""
    if not isinstance(observed, xr.DataArray) or set(observed.dims) != {"time", "r"}:
        raise InputError(
            "Observations must be an xarray.DataArray with dimensions (time, r), not "
            f"{type(observed).__name__}{getattr(observed, 'dims', '')}. For a movie, call "
            "project() first, or use `ekf`; for a Dataset, pick its variable."
        )
    for axis, spellings in ("time", ("s", "sec", "second", "seconds")), ("r", ("mm",)):
        if axis not in observed.coords or observed[axis].dtype.kind not in "fiu":
            raise InputError(f"Give '{axis}' a coordinate of plain numbers, in {spellings[0]}.")
        units = observed[axis].attrs.get("units", spellings[0])
        if units not in spellings:
            raise InputError(f"'{axis}' is in {units}. Convert it to {spellings[0]}.")
        if observed.sizes[axis] < 3:
            raise InputError(f"'{axis}' has {observed.sizes[axis]} points; at least 3 are needed.")
        if not (np.diff(observed[axis].values.astype(float)) > 0).all():
            raise InputError(f"'{axis}' must increase. Sort it, and remove repeats and NaN.")
    even_step(observed.time.values.astype(float))
    observed = observed.transpose("time", "r").compute()
    if observed.dtype.kind not in "fiu":
        raise InputError(f"Observations must be real numbers, not {observed.dtype}.")
    infinite = np.isinf(observed.values).any(axis=1)
    if infinite.any():
        raise InputError(f"Frame {infinite.argmax()} is infinite. Mark missing values as NaN.")
    if np.isnan(observed.values).all():
        raise InputError("Every observation is NaN. Check the recording and its mask.")
    return observed


def millivolts_per_unit(observed: xr.DataArray) -> float:
    """1 for data that are no voltage."""
    return factor(observed.attrs.get("units", "mV"), MILLIVOLTS) or 1


def in_millivolts(observed: xr.DataArray) -> xr.DataArray:
    """A voltage in any unit that it states. Other data stay as they are."""
    observed = time_first(observed)
    scale = millivolts_per_unit(observed)
    if scale == 1:
        return observed
    converted = observed.copy(data=observed.values * scale).assign_attrs(units="mV")
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # empty sensors
        deviation = float(converted[:_CHECKED_FRAMES].std("time").median())
    if deviation > _LARGEST_DEVIATION:
        raise InputError(
            f"The attribute `units` says {observed.attrs['units']}, so these data would vary by "
            f"{deviation:.3g} mV, which no brain does. If you have rescaled them, correct it, as "
            'with `.assign_attrs(units="mV")`.'
        )
    return converted


def gain_of(run: xr.Dataset) -> xr.DataArray | None:
    """The diagonal of G along a line. It yields its name to a model that has a `gain` itself."""
    return run.get("sensor_gain", run.get("gain")) if "r" in run.dims else None
