"""Whether a few subjects share a direction. The tests are exact, since a study has few subjects."""

from functools import cache

import numpy as np
import scipy  # which loads `stats` on first use, so that jobs without it start sooner

from fieldfilter.waves.shared import circular

_DRAWS = 100_000  # so the least p is 0.00001


@cache
def _random_resultants(count: int) -> np.ndarray:
    """The lengths of sums of `count` unit vectors in random directions."""
    rng = np.random.default_rng(count)
    total = np.zeros(_DRAWS, complex)
    for _ in range(count):
        total += circular.unit_vectors(rng.uniform(0, 360, _DRAWS))
    return np.abs(total)


def p_of_agreement(degrees: np.ndarray, on_lines: bool) -> float:
    """Of Rayleigh's test, by simulation. A line has only two directions, and gets the sign test."""
    if degrees.size < 2:
        return np.nan
    if on_lines:
        alike = np.count_nonzero(np.abs(circular.turn(degrees, degrees[0])) < 90)
        return float(scipy.stats.binomtest(alike, degrees.size).pvalue)
    resultant = abs(circular.unit_vectors(degrees).sum())
    return float(1 + np.count_nonzero(_random_resultants(degrees.size) >= resultant)) / (1 + _DRAWS)
