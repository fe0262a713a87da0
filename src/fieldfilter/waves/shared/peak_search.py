"""Bands of frequency that stand above the spectrum on both sides.

An aperiodic spectrum falls with frequency, however it bends, and a filter's cliff only makes it
fall faster. So a band is a rhythm if it has more power than a band below it and a band above it,
by more than chance gives. Bands of every centre and width are tried. A band's mean power is gamma
distributed, which gives the evidence in nats. Less of it is asked for where the activity clearly
travels, or where the power above it plunges faster than an aperiodic spectrum can.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fieldfilter.waves.shared.spectra import Spectrum, smoothed

LEAST_CYCLES = 5  # in the recording; fewer leave no bins below a peak to compare it with
_WIDTHS = np.geomspace(0.004, 0.36, 14)  # half-widths, in the logarithm of frequency
# The evidence, in nats, is set so that under one recording of noise in twenty shows a peak.
_EVIDENCE = 8.5
_EVIDENCE_UNLIKE_NOISE = 4.5  # noise seldom travels or plunges, so it gets fewer chances here
_TRAVELLING = 28  # chi-square, of six pairs of modes; noise passes once in 10,000 times
_EVIDENCE_ON_A_SLOPE = 14  # for a shoulder that is no higher than what lies below it
_LEAST_RATIO = 1.35  # over either side; in a long recording any ripple would be significant
_STEEPEST = 2.2  # the exponent of an aperiodic spectrum; a random walk has 2
_COLLAPSED = 0.02  # of the level beside it: only a filter leaves so little
_TRANSITION = 1.3  # the ratio of frequencies within which a low-pass filter cuts off


class _Band(NamedTuple):
    """Each is (candidate,)."""

    power: np.ndarray  # the mean over its bins
    values: np.ndarray  # how many independent ones that mean is worth
    middle: np.ndarray  # in bins


class _Sums:
    def __init__(self, spectrum: Spectrum) -> None:
        self.bins = spectrum.power.size
        floor = 1e-9 * spectrum.power.max() + 1e-300
        self.power = np.append(0, np.cumsum(spectrum.power + floor))
        self.counts = np.append(0, np.cumsum(spectrum.counts))
        lags = np.pad(spectrum.lags, [(0, 0), (1, 0)])
        self.lags = np.cumsum(lags, axis=1)
        self.squared_lags = np.cumsum(lags**2, axis=1)

    def travel(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Chi-square, for the leading modes running ahead of each other throughout a band."""
        start, stop = np.rint([start, stop]).astype(int).clip(1, self.bins)
        total = self.lags[:, stop] - self.lags[:, start]
        squares = self.squared_lags[:, stop] - self.squared_lags[:, start]
        return (total**2 / (squares + 1e-30)).sum(axis=0)

    def band(self, start: np.ndarray, stop: np.ndarray) -> _Band:
        """Bin 0 holds the mean, and is never used."""
        start = np.rint(start).astype(int).clip(1, self.bins - 1)
        stop = np.rint(stop).astype(int).clip(start + 1, self.bins)
        power = (self.power[stop] - self.power[start]) / (stop - start)
        count = self.counts[stop] - self.counts[start]
        return _Band(power, count, np.sqrt(start * (stop - 1.0)))


def _evidence(inside: _Band, level: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The log likelihood ratio for `inside` being higher than a level seen in `count` values."""
    pooled = (inside.values * inside.power + count * level) / (
        inside.values + count + 1e-30
    ) + 1e-300
    gain = inside.values * np.log(pooled / inside.power) + count * np.log(pooled / level)
    return np.where(inside.power > level, gain, 0)


def _continued(near: _Band, far: _Band, to: np.ndarray) -> np.ndarray:
    """The level at the bin `to` of a falling power law through two bands."""
    distance = np.log(far.middle / near.middle)
    slope = np.log(near.power / far.power) / np.where(distance == 0, np.inf, distance)
    return near.power * (near.middle / to) ** slope.clip(0, _STEEPEST)


class Candidate(NamedTuple):
    start: int  # bins
    stop: int
    evidence: float


def _scan(sums: _Sums, width: float, cliff: int) -> list[Candidate]:
    """The bands of one relative half-width that are peaks."""
    centres = np.exp(np.arange(np.log(LEAST_CYCLES), np.log(sums.bins), width / 3))
    start = np.floor(centres * np.exp(-width) - 0.5)
    stop = np.ceil(centres * np.exp(width) + 1.5)
    is_new = np.diff(start + stop, prepend=-1) > 0  # both only rise
    is_used = is_new & (stop < sums.bins - 2)
    start, stop = start[is_used], stop[is_used]
    step = stop / start
    inside = sums.band(start, stop)
    lower = sums.band(start / step**1.5, start)
    lowest = sums.band(start / step**3.5, start / step**1.5)
    all_lower = sums.band(start / step**5, start)
    upper = sums.band(stop, stop * step)
    uppermost = sums.band(stop * step, stop * step**2.5)
    all_upper = sums.band(stop, stop * step**2.5)

    over_lower = np.maximum(
        _evidence(inside, lower.power, lower.values) * (inside.power > _LEAST_RATIO * lower.power),
        _evidence(inside, all_lower.power, all_lower.values)
        * (inside.power > _LEAST_RATIO * np.maximum(all_lower.power, 0.9 * lower.power)),
    )
    over_upper = np.maximum(
        _evidence(inside, upper.power, upper.values),
        _evidence(inside, all_upper.power, all_upper.values),
    )
    # A high-pass filter leaves a hump, but the power law above it runs straight through its top.
    from_above = _continued(upper, uppermost, inside.middle)
    is_clear = inside.power > _LEAST_RATIO * from_above
    travels = sums.travel(start / step, stop * step) > _TRAVELLING
    steepest = uppermost.power * (uppermost.middle / inside.middle) ** _STEEPEST
    plunges = (inside.power > _LEAST_RATIO * steepest) & (stop * step**2.5 <= cliff)
    needed = np.where((travels | plunges) & (width > 0.1), _EVIDENCE_UNLIKE_NOISE, _EVIDENCE)
    as_peak = np.minimum(over_lower, over_upper) / needed

    from_below = _continued(lower, lowest, inside.middle)
    between = _continued(lower, upper, inside.middle)
    sloping = np.max([from_below, between, from_above], axis=0)
    as_shoulder = _evidence(inside, sloping, lower.values / 2) / _EVIDENCE_ON_A_SLOPE
    as_shoulder *= inside.power > _LEAST_RATIO**2 * sloping
    as_shoulder *= stop * step <= cliff  # what lies before a cliff always looks like a shoulder

    evidence = np.maximum(as_peak, as_shoulder) * is_clear
    found = np.flatnonzero(evidence > 1)
    return [Candidate(int(start[at]), int(stop[at]), evidence[at]) for at in found]


def is_a_high_pass_edge(spectrum: Spectrum, start: float, stop: float) -> bool:
    """Below it the power collapses, and above it a power law runs on from its top."""
    middle = np.sqrt(start * stop)
    height = spectrum.power[int(min(start, middle / 1.15)) : int(max(stop, middle * 1.15))].mean()
    below = spectrum.power[max(1, int(middle / 4.5)) : max(1, int(middle / 3.2)) + 1].mean()
    above = np.arange(int(2 * middle), min(int(4 * middle), spectrum.power.size))
    if not above.size or below > _COLLAPSED * height:
        return False
    return bool(np.median(spectrum.power[above] * (above / middle) ** _STEEPEST) > height / 2)


def low_pass_edge(power: np.ndarray) -> int:
    """The bin beyond which a filter makes the power collapse, or else one far past the end."""
    highest_beyond = np.maximum.accumulate(smoothed(power)[::-1])[::-1]
    for edge in np.unique(np.geomspace(2 * LEAST_CYCLES, power.size, 200).astype(int)):
        beyond = int(_TRANSITION * edge)
        if beyond < power.size and highest_beyond[beyond] < _COLLAPSED * np.median(
            power[edge // 2 : edge]
        ):
            return int(edge)
    return 2 * power.size


def candidates_in(spectra: list[Spectrum]) -> list[Candidate]:
    """They overlap, since one rhythm stands out in many bands. The first spectrum is the total."""
    found = []
    cliff = low_pass_edge(spectra[0].power)
    for spectrum in spectra:
        sums = _Sums(spectrum)
        for width in _WIDTHS:
            found += _scan(sums, width, cliff)
    return [one for one in found if not is_a_high_pass_edge(spectra[0], one.start, one.stop)]


def travels_between(spectrum: Spectrum, low: float, high: float) -> bool:
    start, stop = np.searchsorted(spectrum.frequency, [[low], [high]])
    return bool(_Sums(spectrum).travel(start, stop)[0] > _TRAVELLING)


def evidence_of_travel(spectrum: Spectrum, start: float, stop: float) -> float:
    """In nats, between these bins."""
    (statistic,) = _Sums(spectrum).travel(np.array([start]), np.array([stop]))
    return float(-np.log(special.chdtrc(max(1, len(spectrum.lags)), statistic) + 1e-300))
