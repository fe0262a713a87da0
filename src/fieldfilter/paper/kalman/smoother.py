"""The Rauch-Tung-Striebel smoother: what each frame's state was, given all the frames.

It walks backwards. Where the later, smoothed belief differs from what the filter had predicted,
the earlier belief is moved by the regression of the one state on the other. Each block is
filtered again on the way, so that no covariances pile up.
"""

from collections.abc import Iterator

import numpy as np

from fieldfilter.paper.kalman.system import WAVE_SIZE, Belief
from fieldfilter.paper.kalman.tracker import Tracker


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
        block = tracker.blocks[index]
        start = tracker.start_of(block.before, block.restart)
        found = tracker.play(index, block.before, block.restart, history=True)
        gains = np.linalg.solve(found.prior_covariances, found.cross_covariances)
        before_frame = [start, *map(Belief, found.means, found.covariances)]
        smoothed = Belief(np.empty_like(found.means), np.empty_like(found.covariances))
        for frame in reversed(range(len(gains))):
            smoothed.mean[frame] = belief.mean
            smoothed.covariance[frame] = belief.covariance
            predicted = Belief(found.prior_means[frame], found.prior_covariances[frame])
            belief = _step_back(before_frame[frame], gains[frame], predicted, belief)
        if block.restart and index > 0:
            cross = block.before.covariance.copy()
            cross[:WAVE_SIZE] = 0  # the new wave says nothing of the old one
            gain = np.linalg.solve(start.covariance, cross)
            belief = _step_back(block.before, gain, start, belief)
        yield index, smoothed, belief
