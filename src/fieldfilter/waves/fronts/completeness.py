"""Whether the waves that were found are nearly all that there are.

Their sizes are taken to be normal or lognormal, and each is seen only above the least size at which
it would have been counted. Where the sizes reach down to that limit, they go on below it. Fainter
waves may also have been seen in their `pauses`.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import log_ndtr, logsumexp, softmax

MOST_LOST = 0.1  # of the waves, if there is to be a rate
_MOST_WAVES = 300
# The prior is even over this grid.
_DEVIATIONS = np.geomspace(0.03, 1, 25)[:, None, None]
_SHIFTS = np.linspace(-3, 2, 101)[:, None]  # deviations from the mean of those that were found


class Sizes(NamedTuple):
    """What one distribution makes of the sizes that were found."""

    log_evidence: float
    lost_share: float  # the posterior mean


def if_normal(size: np.ndarray, least: np.ndarray, zero: float = 0) -> Sizes:
    """No size lies below `zero`. A wave that was found with the chance p stands for 1 / p waves."""
    mean = size.mean() + _SHIFTS * _DEVIATIONS
    log_chance = log_ndtr((mean - least) / _DEVIATIONS)
    log_density = -0.5 * ((size - mean) / _DEVIATIONS) ** 2 - np.log(_DEVIATIONS)
    log_likelihood = (log_density - log_chance).sum(axis=-1)
    stands_for = np.exp(log_ndtr((mean - zero) / _DEVIATIONS) - log_chance.clip(-30))
    lost = 1 - 1 / stands_for.mean(axis=-1)
    return Sizes(logsumexp(log_likelihood), (softmax(log_likelihood) * lost).sum())


def if_lognormal(size: np.ndarray, least: np.ndarray) -> Sizes:
    of_logarithms = if_normal(np.log(size), np.log(least), zero=-np.inf)
    return Sizes(of_logarithms.log_evidence - np.log(size).sum(), of_logarithms.lost_share)


def _lost_share(fronts: xr.Dataset) -> float:
    """The two distributions differ most below the limit, so each counts by its evidence."""
    some = slice(None, None, 1 + fronts.sizes["front"] // _MOST_WAVES)
    usual = fronts.prominence.values.mean()
    size = fronts.prominence.values[some] / usual
    least = fronts.least_prominence.values[some] / usual
    log_evidence, lost = np.transpose([if_normal(size, least), if_lognormal(size, least)])
    return float(softmax(log_evidence) @ lost)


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
    return faint_share > MOST_LOST or _lost_share(fronts) > MOST_LOST
