"""Statistics of directions and speeds that are correlated in time.

Successive cycles are alike, so n of them are worth fewer than n independent ones. The divisor is
the integrated autocorrelation time, summed until it first turns negative (Geyer's rule).
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

_SAME_DIRECTION = 0.1  # radians


class Heading(NamedTuple):
    margin: float  # degrees: half the 95 % interval of the mean; 180 if there is none
    concentration: float  # the mean resultant length, from 0 to 1
    p: float  # of Rayleigh's test for no preferred direction


RAYLEIGH_LEVEL = 0.05
_CONCENTRATED = 0.9  # the directions then scatter by 26 degrees


def unit_vectors(degrees: np.ndarray) -> np.ndarray:
    return np.exp(1j * np.radians(np.asarray(degrees, float)))


def mean_direction(degrees: np.ndarray) -> float:
    """Without NaN; and NaN if nothing is left."""
    known = np.asarray(degrees)[~np.isnan(degrees)]
    if not known.size:
        return np.nan
    return float(np.degrees(np.angle(unit_vectors(known).mean())).round(9) % 360)


def turn(to: Any, start: Any) -> Any:
    """The shorter way from one direction to another, from -180 to 180 degrees."""
    return (to - start + 180) % 360 - 180


def effective_count(values: np.ndarray, negligible: float = 0) -> float:
    """Of a real or complex series. A drift that is smaller than `negligible` does not lower it."""
    centred = values - values.mean()
    power = np.abs(np.fft.fft(centred, 2 * values.size)) ** 2
    covariance = np.fft.ifft(power).real[: values.size]
    if covariance[0] <= 1e-20:
        return float(values.size)
    turns_negative = np.append(covariance, -1) <= 0
    lagged = covariance[1 : turns_negative.argmax()].sum()
    time = 1 + 2 * lagged / (covariance[0] + values.size * negligible**2)
    # Taking the mean out hides correlation, and most of it where there are few independent values.
    return max(1.0, values.size / time - 2)


def margin(variance: float, count: float) -> float:
    """Half the 95 % interval of the mean of `count` independent values."""
    return float(special.stdtrit(max(count - 1, 2), 0.975) * np.sqrt(variance / count))


def heading(degrees: np.ndarray, most_independent: float) -> Heading:
    vectors = unit_vectors(degrees)
    length = abs(vectors.mean())
    count = min(effective_count(vectors, _SAME_DIRECTION), most_independent)
    # Zar's approximation to the distribution of Rayleigh's statistic.
    p = np.exp(np.sqrt(1 + 4 * count + 4 * count**2 * (1 - length**2)) - 1 - 2 * count)
    across = (vectors * np.exp(-1j * np.angle(vectors.mean()))).imag
    sine = margin(across.var(), min(effective_count(across), most_independent)) / (length + 1e-12)
    return Heading(float(np.degrees(np.arcsin(sine))) if sine < 1 else 180.0, length, min(p, 1))


def median_margin(values: np.ndarray, most_independent: float) -> float:
    """Half the 95 % interval of their median. Quantiles give the spread, so outliers do no harm."""
    low, middle, high = np.quantile(values, special.ndtr([-1, 0, 1]))
    count = effective_count(values.clip(2 * low - middle, 2 * high - middle))
    # A median varies pi / 2 times as much as a mean.
    return margin(np.pi / 2 * ((high - low) / 2) ** 2, min(count, most_independent))


def has_direction(rows: Any) -> Any:
    """For a row or a table: one direction is preferred, or the few cycles there are agree."""
    return (rows["p_direction"] < RAYLEIGH_LEVEL) | (rows["concentration"] > _CONCENTRATED)
