"""A long pause is shortened for the analysis, and is given its length back in the result.

Otherwise it would dilute the spectrum, and make the noise seem lower than it is.
"""

import numpy as np
import xarray as xr
from scipy import ndimage

_KEPT = 0.1  # of the recorded frames, shared among the pauses
_FEWEST_KEPT = 50  # frames of each


def kept_frames(missing: np.ndarray) -> np.ndarray:
    """The numbers of all frames but those in the middle of a long pause."""
    pauses = [pause for (pause,) in ndimage.find_objects(ndimage.label(missing)[0])]
    long_ones = [pause for pause in pauses if pause.stop - pause.start > _FEWEST_KEPT]
    half = max(_FEWEST_KEPT, int(_KEPT * np.count_nonzero(~missing) / max(1, len(long_ones)))) // 2
    is_kept = np.ones(missing.size, bool)
    for pause in long_ones:
        is_kept[pause.start + half : max(0, pause.stop - half)] = False
    return np.flatnonzero(is_kept)


def with_pauses(waves: xr.Dataset, kept: np.ndarray, time: xr.DataArray) -> xr.Dataset:
    """`waves` is on the first frames of `time`, which stand for the `kept` ones."""
    if kept.size == time.size:
        return waves
    sample_time = np.interp(waves.sample_time, waves.time, time.values[kept])
    waves = waves.assign(sample_time=waves.sample_time.copy(data=sample_time))
    waves = waves.assign_coords(time=waves.time.copy(data=time.values[kept]))
    in_a_pause = {"pattern": "none", "present": False, "missing": True, "mode_course": 0}
    return waves.reindex(time=time.values, fill_value=in_a_pause)
