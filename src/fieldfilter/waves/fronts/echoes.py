"""The average reference can show one wave twice, and the copy has no pattern.

The mean of a wave's rebound is subtracted from all sites at once, which makes a small copy. And of
a long wave only the slope is left, whose lobes each fill about half of the array. So a wave of full
size that fills most of its array is no echo, however closely it follows another.
"""

import numpy as np
import xarray as xr

from fieldfilter.waves.fronts.detection import Detection
from fieldfilter.waves.fronts.lobes import RINGS_FOR
from fieldfilter.waves.fronts.patches import Patches, separate_arrays

_NEXT_LOBE = 1.25  # periods: it comes after one, and the next wave of a train after 1.4
_WIDEST_LOBE = 2 / 3  # of an array


def _are_whole(detection: Detection, patches: Patches) -> np.ndarray:
    is_reached = ~np.isnan(detection.frame)
    arrays = [np.unique(patches.of_site[sites]) for sites in separate_arrays(patches)]
    filled = np.max([is_reached[:, array].mean(axis=1) for array in arrays], axis=0)
    return detection.is_of_full_size & (filled > _WIDEST_LOBE)


def are_echoes(fronts: xr.Dataset, detection: Detection, patches: Patches) -> np.ndarray:
    """(wave,). `fronts` are the measurements of the `detection`, in its order."""
    periods = fronts.time.values * fronts.found_frequency
    has_speed = fronts.speed.notnull().values
    is_reached = fronts.arrival.notnull().values
    may_be_one = (fronts.pattern.values == "none") & ~_are_whole(detection, patches)
    is_echo = np.zeros(periods.size, bool)
    for wave in np.flatnonzero(may_be_one):
        lags = periods[wave] - periods
        has_just_passed = (lags > 0) & (lags < _NEXT_LOBE) & ~is_echo
        is_a_lobe = (is_reached[has_just_passed] & is_reached[wave]).any()
        is_a_rebound = (has_speed & (np.abs(lags) < RINGS_FOR)).any()
        is_echo[wave] = is_a_lobe or is_a_rebound
    return is_echo
