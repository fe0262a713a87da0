"""Peaks of neighbouring patches that are close in time are joined into clusters.

A cluster grows from the highest peak that is left, and takes at most one peak of each patch, so
that noise cannot chain two waves together.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldfilter.base.compilation import compiled, inlined

LOWEST_PEAK = 1.0  # noise levels: low, since it is the whole cluster that is tested
CLEAR_PEAK = 3.5  # noise levels, which noise seldom reaches
_LEAST_OF_THE_TOP = 0.3  # a cluster ends where it has fallen to this share of its highest peak
_BY_CHANCE = 0.15  # of the interval between peaks; unrelated ones are 0.25 to 0.35 of it apart
_LAG_MARGIN = 3  # times the usual lag between neighbours


class Peaks(NamedTuple):
    """In order of patch, and then of time."""

    time: np.ndarray  # samples
    height: np.ndarray  # noise levels
    starts: np.ndarray  # (patch + 1,): where each patch's peaks begin


class Clusters(NamedTuple):
    """(cluster, patch), with NaN for a patch that is not in it."""

    time: np.ndarray
    height: np.ndarray

    @property
    def mass(self) -> np.ndarray:
        return np.nansum(self.height - LOWEST_PEAK, axis=1)

    @property
    def typical_mass(self) -> float:
        """The median, weighted by mass, which any number of small clusters hardly moves."""
        if not len(self.height):
            return np.inf
        return float(np.quantile(self.mass, 0.5, weights=self.mass, method="inverted_cdf"))

    def count_above(self, mass: float) -> int:
        return int(np.count_nonzero(self.mass > mass))

    def take(self, which: np.ndarray | slice) -> "Clusters":
        return Clusters(self.time[which], self.height[which])


def find_peaks(scores: np.ndarray, margin: int = 0) -> Peaks:
    """Of (patch, sample), but for the `margin` at either end.

    Each is timed between samples by the parabola through three.
    """
    scores = scores[:, margin : scores.shape[1] - margin]
    before, middle, after = scores[:, :-2], scores[:, 1:-1], scores[:, 2:]
    at = np.nonzero((middle > LOWEST_PEAK) & (middle > before) & (middle >= after))
    curvature = before[at] - 2 * middle[at] + after[at]
    shift = (before[at] - after[at]) / (2 * np.minimum(curvature, -1e-9))
    starts = np.searchsorted(at[0], np.arange(len(scores) + 1))
    return Peaks(at[1] + margin + 1 + shift.astype(float), middle[at].astype(float), starts)


def usual_slowness(peaks: Peaks, neighbours: sparse.csr_array) -> float:
    """Samples per mm between the clear peaks of neighbours, if those coincide beyond chance.

    It matters for a spike that is over at one site before it reaches the next.
    """
    by_patch = list(zip(*(np.split(part, peaks.starts[1:-1]) for part in peaks[:2]), strict=True))

    def times_above(lowest: float) -> list[np.ndarray]:
        return [
            time[height > max(lowest, _LEAST_OF_THE_TOP * height.max(initial=0))]
            for time, height in by_patch
        ]

    # A wave that is clear in one patch may be fainter in the next, and must be matched there too.
    clear, likely = times_above(CLEAR_PEAK), times_above(2 * LOWEST_PEAK)
    pairs = neighbours.tocoo()
    lags = []
    for one, other, distance in zip(pairs.row, pairs.col, pairs.data, strict=True):
        if clear[one].size and likely[other].size:
            midpoints = (likely[other][1:] + likely[other][:-1]) / 2
            nearest = likely[other][np.searchsorted(midpoints, clear[one])]
            lags.append(np.abs(clear[one] - nearest) / distance)
    if not lags:
        return 0.0
    slowness = float(np.median(np.concatenate(lags)))
    interval = np.ptp(peaks.time) / np.median([times.size for times in likely if times.size])
    return slowness if slowness * np.median(pairs.data) < _BY_CHANCE * interval else 0.0


@inlined
def _nearest_free_peak(
    peaks: Peaks, patch: int, is_free: np.ndarray, lowest: float, near: float, limit: float
) -> int:
    """Among one patch's peaks; -1 if there is none within `limit` of the time `near`."""
    time, start, stop = peaks.time, peaks.starts[patch], peaks.starts[patch + 1]
    best = -1
    for peak in range(start + np.searchsorted(time[start:stop], near - limit), stop):
        if time[peak] >= near + limit:
            break
        is_nearer = best < 0 or abs(time[peak] - near) < abs(time[best] - near)
        if is_free[peak] and peaks.height[peak] >= lowest and is_nearer:
            best = peak
    return best


@compiled()
def _grow(
    peaks: Peaks,
    seed: int,
    is_free: np.ndarray,
    rows: np.ndarray,
    others: np.ndarray,
    limits: np.ndarray,
) -> np.ndarray:
    """(patch,): the cluster's peaks, or -1. The highest peak on its border joins it first."""
    patches = peaks.starts.size - 1
    members = np.full(patches, -1)
    offered = np.full(patches, -1)
    heights = np.zeros(patches)  # of the peaks that are offered
    patch = np.searchsorted(peaks.starts, seed, side="right") - 1
    offered[patch] = seed
    lowest = min(CLEAR_PEAK, _LEAST_OF_THE_TOP * peaks.height[seed])
    sums = np.zeros(patches)  # of the times of each patch's neighbours in the cluster
    counts = np.zeros(patches)
    while True:
        members[patch] = offered[patch]
        heights[patch] = 0
        is_free[members[patch]] = False
        for link in range(rows[patch], rows[patch + 1]):
            other = others[link]
            if members[other] >= 0:
                continue
            sums[other] += peaks.time[members[patch]]
            counts[other] += 1
            near = sums[other] / counts[other]
            peak = _nearest_free_peak(peaks, other, is_free, lowest, near, limits[link])
            offered[other] = peak
            heights[other] = peaks.height[peak] if peak >= 0 else 0
        patch = heights.argmax()
        if not heights[patch]:
            return members


def longest_lags(peaks: Peaks, neighbours: sparse.csr_array, width: float) -> np.ndarray:
    """For each pair of neighbours, within one wave. `width` is the wavelet's, in samples."""
    return width + _LAG_MARGIN * usual_slowness(peaks, neighbours) * neighbours.data


@compiled()
def _grow_all(
    peaks: Peaks, rows: np.ndarray, others: np.ndarray, limits: np.ndarray, fewest: int
) -> list[np.ndarray]:
    is_free = np.ones(peaks.time.size, np.bool_)
    found = []
    # A cluster whose highest peak is hardly above the lowest is never a wave.
    seeds = np.flatnonzero(peaks.height > 2 * LOWEST_PEAK)
    for seed in seeds[np.argsort(-peaks.height[seeds])]:
        if is_free[seed]:
            members = _grow(peaks, seed, is_free, rows, others, limits)
            if np.count_nonzero(members >= 0) >= fewest:
                found.append(members)
    return found


def link(peaks: Peaks, neighbours: sparse.csr_array, limits: np.ndarray, fewest: int) -> Clusters:
    """The clusters of at least `fewest` patches, whose lags keep within `limits`."""
    rows, others = neighbours.indptr.astype(np.int64), neighbours.indices.astype(np.int64)
    found = _grow_all(peaks, rows, others, limits, fewest)
    members = np.array(found, int).reshape(-1, neighbours.shape[0])
    # The place -1 is that of the NaN at the end.
    return Clusters(
        np.append(peaks.time, np.nan)[members], np.append(peaks.height, np.nan)[members]
    )
