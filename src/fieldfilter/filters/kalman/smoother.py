"""The Rauch-Tung-Striebel smoother. Each block is filtered again, so no covariances pile up."""

from collections.abc import Iterator

import numpy as np

from fieldfilter.filters.kalman.system import WAVE_SIZE, Belief
from fieldfilter.filters.kalman.tracker import Tracker


def _step_back(filtered: Belief, gain: np.ndarray, predicted: Belief, later: Belief) -> Belief:
    """`gain` is transposed, as solving for it leaves it."""
    return Belief(
        filtered.mean + (later.mean - predicted.mean) @ gain,
        filtered.covariance + gain.T @ (later.covariance - predicted.covariance) @ gain,
    )


def smooth(tracker: Tracker, last: int, belief: Belief) -> Iterator[tuple[int, Belief, Belief]]:
    """From block `last`, which ends in `belief`, back to the first.

    Yields each block's index, its frames' smoothed moments, and the belief just before it.
    """
    for index in range(last, -1, -1):
        before, restart, _ = tracker.blocks[index]
        start = tracker.search.restart(before, restart) if restart else before
        found = tracker.play(index, before, restart, history=True)
        gains = np.linalg.solve(found.prior_covariances, found.cross_covariances)
        filtered = [start, *map(Belief, found.means, found.covariances)]
        smoothed = Belief(np.empty_like(found.means), np.empty_like(found.covariances))
        for frame in reversed(range(len(gains))):
            smoothed.mean[frame], smoothed.covariance[frame] = belief
            predicted = Belief(found.prior_means[frame], found.prior_covariances[frame])
            belief = _step_back(filtered[frame], gains[frame], predicted, belief)
        if restart and index:
            cross = before.covariance.copy()
            cross[:WAVE_SIZE] = 0  # the new wave says nothing of the old one
            belief = _step_back(before, np.linalg.solve(start.covariance, cross), start, belief)
        yield index, smoothed, belief
