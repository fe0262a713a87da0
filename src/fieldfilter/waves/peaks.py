"""How many rhythms there are: peaks that stand above the spectrum on both sides.

An aperiodic spectrum falls with frequency, however it bends, and a filter's cliff only makes it
fall faster. So a band is a rhythm if it has more power than a band below it and a band above it,
by more than chance gives. Bands of every centre and width are tried. A band's mean power is gamma
distributed, which gives the evidence in nats. Less of it is asked for where the activity clearly
travels, since noise does not.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fieldfilter.waves.spectra import Spectrum, smoothed

_LEAST_CYCLES = 5  # in the recording
_WIDTHS = np.geomspace(0.004, 0.36, 14)  # half-widths, in the logarithm of frequency
_EVIDENCE = 8.5  # nats
_EVIDENCE_IF_TRAVELLING = 4.5
_TRAVELLING = 28  # chi-square, of six pairs of modes; noise passes once in 10,000 times
_EVIDENCE_ON_A_SLOPE = 14  # for a shoulder that is no higher than what lies below it
_LEAST_RATIO = 1.35  # over what either side leads one to expect
_STEEPEST = 2.2  # the exponent of an aperiodic spectrum
_LEAST_SHARE = 0.001  # of the variance
_LEAST_BACKGROUND = 0.15  # of the power beside a peak
_NEAREST = 1.22  # ratio of two rhythms' frequencies; nearer ones are one that wanders


class Peak(NamedTuple):
    centre: float  # Hz: where its power is densest
    middle: float  # Hz: with half of its power to either side
    width: float  # Hz: the full width at half height of a bell with the same middle half
    low: float  # Hz: where it meets the background
    high: float
    variance: float  # above the background, summed over modes
    background: float  # per bin, at its centre


class _Band(NamedTuple):
    """Each is (candidate,)."""

    power: np.ndarray  # the mean over its bins
    count: np.ndarray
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

    def travels(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Whether the leading modes run ahead of each other in the same way throughout a band."""
        start, stop = np.rint([start, stop]).astype(int).clip(1, self.bins)
        total = self.lags[:, stop] - self.lags[:, start]
        squares = self.squared_lags[:, stop] - self.squared_lags[:, start]
        return (total**2 / (squares + 1e-30)).sum(axis=0) > _TRAVELLING

    def band(self, start: np.ndarray, stop: np.ndarray) -> _Band:
        """Bin 0 holds the mean, and is never used."""
        start = np.rint(start).astype(int).clip(1, self.bins - 1)
        stop = np.rint(stop).astype(int).clip(start + 1, self.bins)
        power = (self.power[stop] - self.power[start]) / (stop - start)
        count = self.counts[stop] - self.counts[start]
        return _Band(power, count, np.sqrt(start * (stop - 1.0)))


def _evidence(inside: _Band, level: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The log likelihood ratio for `inside` being higher than a level seen in `count` values."""
    pooled = (inside.count * inside.power + count * level) / (inside.count + count + 1e-30) + 1e-300
    gain = inside.count * np.log(pooled / inside.power) + count * np.log(pooled / level)
    return np.where(inside.power > level, gain, 0)


def _continued(near: _Band, far: _Band, to: np.ndarray) -> np.ndarray:
    """The level at the bin `to` of a falling power law through two bands."""
    distance = np.log(far.middle / near.middle)
    slope = np.log(near.power / far.power) / np.where(distance == 0, np.inf, distance)
    return near.power * (near.middle / to) ** slope.clip(0, _STEEPEST)


class _Candidate(NamedTuple):
    start: int  # bins
    stop: int
    evidence: float


def _scan(sums: _Sums, width: float) -> list[_Candidate]:
    """The bands of one relative half-width that are peaks."""
    centres = np.exp(np.arange(np.log(_LEAST_CYCLES), np.log(sums.bins), width / 3))
    start = np.floor(centres * np.exp(-width) - 0.5)
    stop = np.ceil(centres * np.exp(width) + 1.5)
    start, stop = np.unique([start, stop], axis=1)
    start, stop = start[stop < sums.bins - 2], stop[stop < sums.bins - 2]
    step = stop / start
    inside = sums.band(start, stop)
    lower = sums.band(start / step**1.5, start)
    lowest = sums.band(start / step**3.5, start / step**1.5)
    all_lower = sums.band(start / step**5, start)
    upper = sums.band(stop, stop * step)
    uppermost = sums.band(stop * step, stop * step**2.5)
    all_upper = sums.band(stop, stop * step**2.5)

    over_lower = np.maximum(
        _evidence(inside, lower.power, lower.count) * (inside.power > _LEAST_RATIO * lower.power),
        _evidence(inside, all_lower.power, all_lower.count)
        * (inside.power > _LEAST_RATIO * np.maximum(all_lower.power, 0.9 * lower.power)),
    )
    over_upper = np.maximum(
        _evidence(inside, upper.power, upper.count),
        _evidence(inside, all_upper.power, all_upper.count),
    )
    # A high-pass filter leaves a hump, but the power law above it runs straight through its top.
    from_above = _continued(upper, uppermost, inside.middle)
    is_clear = inside.power > _LEAST_RATIO * from_above
    travels = sums.travels(start / step, stop * step) & (width > 0.1)
    needed = np.where(travels, _EVIDENCE_IF_TRAVELLING, _EVIDENCE)
    as_peak = np.minimum(over_lower, over_upper) / needed

    from_below = _continued(lower, lowest, inside.middle)
    between = _continued(lower, upper, inside.middle)
    sloping = np.max([from_below, between, from_above], axis=0)
    as_shoulder = _evidence(inside, sloping, lower.count / 2) / _EVIDENCE_ON_A_SLOPE
    as_shoulder *= inside.power > _LEAST_RATIO**2 * sloping

    evidence = np.maximum(as_peak, as_shoulder) * is_clear
    found = np.flatnonzero(evidence > 1)
    return [_Candidate(int(start[at]), int(stop[at]), evidence[at]) for at in found]


def _background(spectrum: Spectrum, start: int, stop: int) -> np.ndarray:
    """Under the bins from `start` to `stop`: a power law between the two sides, never rising."""
    reach = np.clip(stop / start, 1.15, 1.6)
    bins = np.arange(spectrum.power.size)
    lower = bins[max(1, int(start / reach)) : max(2, start)]
    upper = bins[min(stop, bins.size - 1) : int(stop * reach) + 1]
    levels = np.minimum.accumulate(
        [spectrum.power[side].mean() + 1e-300 for side in (lower, upper)]
    )
    middles = [np.log(side).mean() for side in (lower, upper)]
    return np.exp(np.interp(np.log(bins[start:stop]), middles, np.log(levels)))


def _quartiles(frequency: np.ndarray, excess: np.ndarray) -> np.ndarray:
    half_bin = (frequency[1] - frequency[0]) / 2
    edges = np.append(frequency - half_bin, frequency[-1] + half_bin)
    reached = np.maximum.accumulate(np.append(0, np.cumsum(excess)))
    return np.interp(reached[-1] * np.array([0.25, 0.5, 0.75]), reached, edges)


def _measure(spectrum: Spectrum, start: int, stop: int) -> Peak:
    frequency = spectrum.frequency[start:stop]
    excess = spectrum.power[start:stop] - _background(spectrum, start, stop)
    first, middle, third = _quartiles(frequency, excess.clip(0))
    height = smoothed(spectrum.power, 0.2, least=1)[start:stop]
    _, centre, _ = _quartiles(frequency, excess.clip(0) * (height / height.max()) ** 4)
    width = 1.75 * (third - first)

    # The two sides of a broad peak are largely its own flanks, and no noise to it.
    flanks = (1 + ((spectrum.frequency - middle) / (0.78 * width)) ** 2) ** -2
    flanks *= max(excess.sum(), 0) / flanks[start:stop].sum()
    others = np.maximum(spectrum.power - flanks, _LEAST_BACKGROUND * spectrum.power)
    background = _background(spectrum._replace(power=others), start, stop)
    return Peak(
        centre=centre,
        middle=middle,
        width=width,
        low=frequency[0],
        high=frequency[-1],
        variance=float(excess.sum()),
        background=float(np.interp(middle, frequency, background)),
    )


def _whole_hump(spectrum: Spectrum, start: int, stop: int) -> tuple[int, int]:
    """A peak may be only the top of a broad rhythm, such as a train of solitary waves.

    The aperiodic part is nowhere higher than it is at lower frequencies, so what stays well above
    that level, and near the peak's own height, belongs to the rhythm.
    """
    level = smoothed(spectrum.power, 0.15)
    top = start + level[start:stop].argmax()
    floor = level[max(1, top // 4) : top + 1].min()
    outside = np.flatnonzero(level < max(2 * floor, 0.4 * level[top]))
    first = outside[outside <= top].max(initial=1)
    last = outside[outside >= top].min(initial=level.size - 3)
    return min(start, first), max(stop, last)


def _groups(spectrum: Spectrum, candidates: list[_Candidate]) -> list[tuple[int, int]]:
    """Candidates that are one rhythm, as the bins that they span. The narrowest come first, so
    that a wide band over two rhythms does not join them."""
    groups: list[tuple[int, int, float]] = []  # start, stop, and the bin of its middle
    for candidate in sorted(candidates, key=lambda one: one.stop / one.start):
        start, stop, _ = candidate
        middle = np.average(np.arange(start, stop), weights=spectrum.power[start:stop])
        near = [
            group
            for group in groups
            if start <= group[2] < stop or max(group[2] / middle, middle / group[2]) < _NEAREST
        ]
        middles = [group[2] for group in near]
        if near and max(middles) / min(middles) > _NEAREST:
            continue
        groups = [group for group in groups if group not in near]
        if near:
            start = min(start, *(group[0] for group in near))
            stop = max(stop, *(group[1] for group in near))
            middle = np.average(np.arange(start, stop), weights=spectrum.power[start:stop])
        groups.append((start, stop, middle))
    if not groups:
        return []
    groups = [(*_whole_hump(spectrum, start, stop), middle) for start, stop, middle in groups]
    groups.sort(key=lambda group: group[2])
    borders = [0, *(np.sqrt(a[2] * b[2]) for a, b in pairwise(groups)), np.inf]
    return [
        (int(max(start, low)), int(min(stop, high + 1)))
        for (start, stop, _), (low, high) in zip(groups, pairwise(borders), strict=True)
    ]


def find_peaks(spectra: list[Spectrum], variance: float) -> list[Peak]:
    """By rising frequency. They are sought in each of `spectra`, and measured in the first."""
    candidates = []
    for spectrum in spectra:
        sums = _Sums(spectrum)
        for width in _WIDTHS:
            candidates += _scan(sums, width)
    total = spectra[0]
    candidates = [one for one in candidates if _excess(total, one) > _LEAST_SHARE * variance]
    peaks = [_measure(total, start, stop) for start, stop in _groups(total, candidates)]
    return [peak for peak in peaks if peak.variance > _LEAST_SHARE * variance]


def _excess(spectrum: Spectrum, candidate: _Candidate) -> float:
    return float(spectrum.power[candidate.start : candidate.stop].sum())


def background_spectrum(spectrum: Spectrum, peaks: list[Peak]) -> np.ndarray:
    """(bin,): the spectrum without its rhythms, smoothed."""
    power = spectrum.power.copy()
    for peak in peaks:
        start, last = np.searchsorted(spectrum.frequency, [peak.low, peak.high])
        power[start : last + 1] = _background(spectrum, start, last + 1)
    return smoothed(power, 0.1)
