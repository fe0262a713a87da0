"""How many rhythms there are, and each one's centre, width and share.

The bands that `peak_search` finds are joined where they are one rhythm. What then lies above a
power law between a rhythm's two sides is its own.
"""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

import numpy as np

from fieldfilter.recordings.cleaning.mains import (
    is_smeared_mains,
    mains_lines,
    may_be_folded_mains,
    without_line,
)
from fieldfilter.waves.shared.peak_search import (
    LEAST_CYCLES,
    Candidate,
    candidates_in,
    is_a_high_pass_edge,
)
from fieldfilter.waves.shared.recurrence import REACH, recurring_bin
from fieldfilter.waves.shared.spectra import Spectrum, smoothed

_LEAST_SHARE = 0.001  # of the variance; a fainter peak is of no use, however clear
_LEAST_BACKGROUND = 0.15  # of the power beside a peak, however much its flanks explain
_FLOOR_WITHIN = 2.5  # ratio to a peak's frequency: about as far as the next rhythm
_WIDTH_OVER_QUARTILES = 1.75  # for a Gaussian: its width at half height over its middle half
LINE = 0.1  # width over frequency: a pulse's first side lobe is over twice as wide
_NEAREST = 1.22  # ratio of two rhythms' frequencies; nearer ones are one that wanders


class Peak(NamedTuple):
    centre: float  # Hz: where its power is densest
    middle: float  # Hz: with half of its power to either side
    width: float  # Hz: the full width at half height of a bell with the same middle half
    low: float  # Hz: where it meets the background
    high: float
    variance: float  # above the background, summed over modes
    background: float  # per bin, at its centre
    floor: float  # per bin: how low the spectrum falls on both sides, further out
    beside: float  # per bin: the background, if none of what lies beside it is its own
    source: Literal["spectrum", "mains", "user"] = "spectrum"


def _background(spectrum: Spectrum, start: int, stop: int) -> np.ndarray:
    """Under the bins from `start` to `stop`: a power law between the two sides, never rising."""
    reach = np.clip(stop / start, 1.15, 1.6)
    bins = np.arange(spectrum.power.size)
    lower = bins[max(1, int(start / reach)) : max(2, start)]
    upper = bins[min(stop, bins.size - 1) : int(stop * reach) + 1]
    # A side may hold another rhythm, and then the band's own end is the better guide.
    end = max(6, (stop - start) // 12)
    power = spectrum.power + 1e-300
    below = min(power[lower].mean(), 1.3 * power[start : start + end].mean())
    above = min(power[upper].mean(), 1.3 * power[max(start, stop - end) : stop].mean())
    levels = [below, min(below, above)]
    middles = [np.log(side).mean() for side in (lower, upper)]
    return np.exp(np.interp(np.log(bins[start:stop]), middles, np.log(levels)))


def _floor(spectrum: Spectrum, middle: float) -> float:
    level = smoothed(spectrum.power, 0.1)
    top = max(1, int(middle / spectrum.frequency[1]))
    below = level[int(top / _FLOOR_WITHIN) : top + 1]
    above = level[top : int(top * _FLOOR_WITHIN) + 1]
    return float(max(below.min(), above.min())) + 1e-300


def _quartiles(frequency: np.ndarray, excess: np.ndarray) -> np.ndarray:
    half_bin = (frequency[1] - frequency[0]) / 2
    edges = np.append(frequency - half_bin, frequency[-1] + half_bin)
    reached = np.maximum.accumulate(np.append(0, np.cumsum(excess)))
    return np.interp(reached[-1] * np.array([0.25, 0.5, 0.75]), reached, edges)


def measure(spectrum: Spectrum, start: int, stop: int) -> Peak:
    frequency = spectrum.frequency[start:stop]
    excess = spectrum.power[start:stop] - _background(spectrum, start, stop)
    first, middle, third = _quartiles(frequency, excess.clip(0))
    height = smoothed(spectrum.power, 0.2, least=1)[start:stop]
    _, centre, _ = _quartiles(frequency, excess.clip(0) * (height / height.max()) ** 2)
    width = _WIDTH_OVER_QUARTILES * max(third - first, spectrum.frequency[1] / 10)

    # The two sides of a broad peak are largely its own flanks, and no noise to it. Each round
    # lowers the background, which raises the peak and so its flanks.
    shape = (1 + ((spectrum.frequency - middle) / (0.78 * width)) ** 2) ** -2
    shape /= shape[start:stop].sum()
    background = beside = _background(spectrum, start, stop)
    for _ in range(6):
        flanks = shape * max(0, (spectrum.power[start:stop] - background).sum())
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
        floor=_floor(spectrum, middle),
        beside=float(np.interp(middle, frequency, beside)),
    )


def _trimmed(spectrum: Spectrum, start: int, stop: int) -> tuple[int, int]:
    """Any band that holds a strong, narrow line is a peak, however wide it is."""
    peak = measure(spectrum, start, stop)
    reach = max(4 * peak.width, 0.15 * peak.middle, 4 * spectrum.frequency[1])
    first, last = np.searchsorted(spectrum.frequency, [peak.middle - reach, peak.middle + reach])
    return max(start, first), min(stop, last + 1)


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


class _Group(NamedTuple):
    """In bins."""

    start: int
    stop: int
    middle: float


def _group(spectrum: Spectrum, bands: Sequence[Candidate | _Group]) -> _Group:
    start = min(band.start for band in bands)
    stop = max(band.stop for band in bands)
    weights = spectrum.power[start:stop] + 1e-300
    return _Group(start, stop, float(np.arange(start, stop) @ weights / weights.sum()))


def _is_near(one: _Group, other: _Group) -> bool:
    return max(one.middle / other.middle, other.middle / one.middle) < _NEAREST


def _joined(spectrum: Spectrum, candidates: list[Candidate]) -> list[_Group]:
    """The narrowest come first, so that a wide band over two rhythms does not join them."""
    groups: list[_Group] = []
    for candidate in sorted(candidates, key=lambda one: one.stop / one.start):
        new = _group(spectrum, [candidate])
        met = [old for old in groups if new.start <= old.middle < new.stop or _is_near(old, new)]
        if all(_is_near(one, other) for one, other in combinations(met, 2)):
            groups = [old for old in groups if old not in met]
            groups.append(_group(spectrum, [new, *met]))
    return sorted(groups, key=lambda group: group.middle)


def _measured(total: Spectrum, groups: list[_Group]) -> list[Peak]:
    """Two groups whose peaks turn out to be near are the halves of one, and are measured again."""
    borders = [int(np.sqrt(one.middle * other.middle)) for one, other in pairwise(groups)]
    found = []
    for group, low, high in zip(groups, [1, *borders], [*borders, total.power.size], strict=False):
        start, stop = _whole_hump(total, group.start, group.stop)
        start, stop = max(start, low), min(stop, high + 1)
        if stop - start > 1:
            found.append((group, measure(total, *_trimmed(total, start, stop))))
    for (lower, slow), (upper, fast) in pairwise(found):
        if fast.centre < _NEAREST * slow.centre:
            others = [group for group in groups if group not in (lower, upper)]
            joined = [*others, _group(total, [lower, upper])]
            return _measured(total, sorted(joined, key=lambda group: group.middle))
    tops = {peak: peak.centre / total.frequency[1] for _, peak in found}
    return [peak for peak, top in tops.items() if not is_a_high_pass_edge(total, top, top)]


def _with_recurring_waves(total: Spectrum, found: list[Peak]) -> list[Peak]:
    """Their hump is one rhythm, so what stands out on its flanks is no other, but for a line."""
    centre = recurring_bin(total)
    if centre is None:
        return found
    ratios = [peak.centre / total.frequency[centre] for peak in found]
    if any(1 / np.sqrt(REACH) < ratio < np.sqrt(REACH) for ratio in ratios):
        return found
    hump = measure(total, int(centre / REACH), int(centre * REACH))
    hump = hump._replace(centre=float(total.frequency[centre]))
    others = [peak for peak in found if not overlap(peak, hump) or peak.width < LINE * peak.centre]
    return [hump, *others]


def find_peaks(spectra: list[Spectrum], variance: float) -> list[Peak]:
    """By rising frequency. They are sought in each of `spectra`, and measured in the first."""
    least = _LEAST_SHARE * variance
    peaks = []
    for start, stop in mains_lines(spectra[0].frequency, spectra[0].power):
        peaks.append(measure(spectra[0], start, stop)._replace(source="mains"))
        spectra = [one._replace(power=without_line(one.power, start, stop)) for one in spectra]
    total = spectra[0]
    candidates = candidates_in(spectra)
    candidates = [one for one in candidates if total.power[one.start : one.stop].sum() > least]
    peaks += _with_recurring_waves(total, _measured(total, _joined(total, candidates)))
    return sorted(peak for peak in peaks if peak.variance > least)


def band_as_peak(spectrum: Spectrum, band: tuple[float, float]) -> Peak:
    """A band that the user asks for, though it holds no peak."""
    start, stop = np.searchsorted(spectrum.frequency, band).clip(1, spectrum.power.size - 2)
    stop = max(stop + 1, start + 2)
    low, high = spectrum.frequency[[start, stop - 1]]
    power = spectrum.power[start:stop]
    background = _background(spectrum, start, stop)
    return Peak(
        centre=float(np.average(spectrum.frequency[start:stop], weights=power + 1e-300)),
        middle=(low + high) / 2,
        width=high - low,
        low=low,
        high=high,
        variance=max(0.0, float((power - background).sum())),
        background=float(background.mean()),
        floor=float(background.mean()),
        beside=float(background.mean()),
        source="user",
    )


def fundamental_below(spectrum: Spectrum, harmonic: Peak) -> Peak | None:
    """A few cycles make no significant peak. But if they have a harmonic, they are there."""
    stop = int(np.searchsorted(spectrum.frequency, harmonic.centre / _NEAREST**2))
    if stop <= LEAST_CYCLES:
        return None
    top = LEAST_CYCLES + int(smoothed(spectrum.power, least=0)[LEAST_CYCLES:stop].argmax())
    start, stop = int(top / _NEAREST), int(top * _NEAREST) + 2
    peak = measure(spectrum, start, stop)
    is_a_hump = spectrum.power[start:stop].mean() > 2 * spectrum.power[top // 3 : start].mean()
    return peak if is_a_hump and peak.variance > harmonic.variance else None


def overlap(one: Peak, other: Peak) -> bool:
    is_near = max(one.centre / other.centre, other.centre / one.centre) < _NEAREST
    if "mains" in (one.source, other.source):
        return one.source == other.source and one.low <= other.centre <= one.high
    return is_near or one.low <= other.centre <= one.high or other.low <= one.centre <= other.high


def is_like_mains(peak: Peak, rate: float, duration: float) -> bool:
    if peak.source == "mains" or is_smeared_mains(peak.centre, peak.width):
        return True
    return may_be_folded_mains(peak.centre, peak.width, rate, duration)


def background_spectrum(spectrum: Spectrum, peaks: list[Peak]) -> np.ndarray:
    """(bin,): the spectrum without its rhythms, smoothed."""
    power = spectrum.power.copy()
    power[0] = power[1]  # the mean is no part of it
    for peak in peaks:
        start, last = np.searchsorted(spectrum.frequency, [peak.low, peak.high])
        power[start : last + 1] = _background(spectrum, start, last + 1)
    return smoothed(power, 0.1)
