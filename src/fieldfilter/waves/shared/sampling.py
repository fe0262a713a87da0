"""The rate of a recording whose frames are enough, and evenly spaced, for a search for waves."""

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import MIN_FRAMES


def frame_rate(recording: xr.DataArray, band: tuple[float, float] | None) -> float:
    time = recording.time.values.astype(float)
    if time.size < MIN_FRAMES:
        raise InputError(f"The recording has {time.size} frames; waves need at least {MIN_FRAMES}.")
    even = np.linspace(time[0], time[-1], time.size)
    step = even[1] - even[0]
    if not np.abs(time - even).max() < 0.1 * step:
        raise InputError("Frames are not evenly spaced in time. Insert dropped frames as NaN.")
    if band and band[0] >= 0.5 / step:
        raise InputError(
            f"band starts at {band[0]:g} Hz, but {1 / step:g} frames a second show nothing above "
            f"{0.5 / step:g} Hz. Lower it, or check `frame_rate` and `decimate`."
        )
    return 1 / step
