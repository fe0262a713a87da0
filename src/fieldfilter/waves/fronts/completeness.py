"""Whether the waves that were found are nearly all that there are.

Their sizes are taken to be lognormal, and each is seen only above the least size at which it would
have been counted. Where the sizes reach down to that limit, they go on below it. Fainter
waves may also have been seen in their `pauses`.
"""

import numpy as np
import xarray as xr
from scipy.special import log_ndtr, softmax

MOST_LOST = 0.1  # of the waves, if there is to be a rate
_MOST_WAVES = 300
# The prior is even over this grid.
_DEVIATIONS = np.geomspace(0.03, 1, 25)[:, None, None]
_SHIFTS = np.linspace(-3, 2, 101)[:, None]  # deviations from the mean of those that were found


def lost_share(fronts: xr.Dataset) -> float:
    """The posterior mean. A wave that was found with the chance p stands for 1 / p waves."""
    some = slice(None, None, 1 + fronts.sizes["front"] // _MOST_WAVES)
    size = np.log(fronts.prominence.values[some])
    least = np.log(fronts.least_prominence.values[some])
    mean = size.mean() + _SHIFTS * _DEVIATIONS
    log_chance = log_ndtr((mean - least) / _DEVIATIONS)
    log_density = -0.5 * ((size - mean) / _DEVIATIONS) ** 2 - np.log(_DEVIATIONS)
    posterior = softmax((log_density - log_chance).sum(axis=-1))
    lost = 1 - 1 / np.exp(-log_chance.clip(-30)).mean(axis=-1)
    return float((posterior * lost).sum())


def surely_found_from(fronts: xr.Dataset) -> float:
    """The amplitude at which nearly all of these waves would still have been counted."""
    least = fronts.amplitude * fronts.least_prominence / fronts.prominence
    return float(least.to_series().quantile(1 - MOST_LOST))


def least_amplitude(fronts: xr.Dataset) -> float:
    """That which was asked for, or 0. netCDF holds a setting of `None` as text."""
    asked = fronts.attrs["least_amplitude"]
    return 0 if asked == "null" else float(asked)


def are_many_lost(fronts: xr.Dataset) -> bool:
    """Of the waves that were asked for. There must be some, or some faint ones."""
    if least_amplitude(fronts) >= fronts.attrs["surely_found_from"]:
        return False
    faint_share = fronts.sizes["faint"] / (fronts.sizes["faint"] + fronts.sizes["front"])
    return faint_share > MOST_LOST or lost_share(fronts) > MOST_LOST
