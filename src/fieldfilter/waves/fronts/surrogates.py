"""Which clusters would not arise if each electrode kept its own events, but at times of its own.

Real electrodes are far from Gaussian: they burst, pop and oscillate, each by itself. Shifting every
one by a random time keeps all of that, and takes away only that neighbours peak together.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from fieldfilter.waves.fronts.clusters import CLEAR_PEAK, LOWEST_PEAK, Clusters

_PERIODS = 12_000  # of the wavelet, in all surrogates together
_FEWEST, _MOST = 4, 200  # surrogates
_AT_ONCE = 1000  # clusters, which bounds the memory: a night of alpha has 100,000
LEVEL = 1 / _MOST  # the least chance that they can show


def togetherness(
    clusters: Clusters, neighbours: sparse.csr_array, limits: np.ndarray
) -> np.ndarray:
    """(cluster,): its pairs of neighbours, each counted as far as both peak clearly and at once.

    Beyond a clear peak, height adds nothing. One loud site then makes no wave, and a weak wave is
    not outdone by the shifted peaks of strong ones.
    """
    pairs = neighbours.tocoo()
    total = np.zeros(len(clusters.time))
    for first in range(0, total.size, _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        time, height = clusters.take(some)
        clarity = height.clip(max=CLEAR_PEAK) - LOWEST_PEAK
        of_both = np.minimum(clarity[:, pairs.row], clarity[:, pairs.col])
        lags = np.abs(time[:, pairs.row] - time[:, pairs.col])
        closeness = (1 - (lags / limits) ** 2).clip(0)
        total[some] = np.nansum(of_both * closeness, axis=1)
    return total


def shifted_copies(response: np.ndarray, is_averaged: bool, count: int) -> Iterator[np.ndarray]:
    """Of `response` (patch, sample).

    The average reference copies one site's event into all the others at once, so that copy is taken
    out before the shift, by the median, and is made anew after it. Gaps stay where they are: if
    they moved too, fewer sites could peak together in a copy than in the recording.
    """
    rng = np.random.default_rng(0)
    is_recorded = ~np.isnan(response)
    own = np.nan_to_num(response)
    if is_averaged:
        own = own - np.median(own, axis=0)
    traces = [trace[recorded] for trace, recorded in zip(own, is_recorded, strict=True)]
    for _ in range(count):
        cuts = rng.integers([max(1, trace.size) for trace in traces])
        end_first: list[np.ndarray] = []
        for trace, cut in zip(traces, cuts, strict=True):
            end_first += trace[-cut:], trace[:-cut]
        copy = np.full_like(own, np.nan)
        copy[is_recorded] = np.concatenate(end_first)
        yield copy - np.nan_to_num(copy).mean(axis=0) if is_averaged else copy


def expected_by_chance(
    found: np.ndarray, periods: float, of_copies: Callable[[int], np.ndarray]
) -> np.ndarray:
    """For each of the clusters' togetherness `found`, how many in one surrogate have as much."""
    count = int(np.clip(_PERIODS / periods, _FEWEST, _MOST))
    by_chance = np.sort(of_copies(count))
    return (by_chance.size - np.searchsorted(by_chance, found) + 0.5) / count
