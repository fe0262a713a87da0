"""What each frame's state was, given all the frames: the modified Bryson-Frazier smoother.

It equals Rauch, Tung and Striebel's, but inverts no covariance, so a variable may be free of noise.
Each block is filtered again on the way back, so that no covariances pile up.
"""

import numpy as np

from fieldfilter.base.progress import progress
from fieldfilter.inference.filters.driver import Gaussian
from fieldfilter.inference.sensors import BLOCK_FRAMES
from fieldfilter.inference.tracks import Tracks


def smooth_backwards(tracks: Tracks) -> None:
    """After `filter_forwards` has kept the belief at the start of each block."""
    arrays = tracks.journal.arrays
    size = arrays["start_mean"].shape[1]
    # The gradient and the curvature of the later frames' log-likelihood, by the present state.
    gradient = arrays.get("later_gradient", np.zeros(size))
    curvature = arrays.get("later_curvature", np.zeros((size, size)))
    done = int(arrays.get("smoothed", 0))
    with progress("smoother", tracks.blocks * BLOCK_FRAMES, done * BLOCK_FRAMES) as bar:
        for index in reversed(range(tracks.blocks - done)):
            start = Gaussian(arrays["start_mean"][index], arrays["start_covariance"][index])
            _, record, _ = tracks.advance(index, start)
            means, covariances = map(np.array, record.filtered)
            frames = min(BLOCK_FRAMES, tracks.frames - index * BLOCK_FRAMES)
            for frame in reversed(range(frames)):
                if tracks.sensors.is_blank[index * BLOCK_FRAMES + frame]:  # trials share no state
                    gradient, curvature = 0 * gradient, 0 * curvature
                    continue
                means[frame] += covariances[frame] @ gradient
                covariances[frame] -= covariances[frame] @ curvature @ covariances[frame]
                transition, to_observed, matrix, gain = (one[frame] for one in record.extra)
                news = matrix @ to_observed
                kept = transition - gain.T @ news
                gradient = news.T @ record.innovations.whitened[frame] + kept.T @ gradient
                curvature = news.T @ news + kept.T @ curvature @ kept
            tracks.put_beliefs("_smoothed", index, means, covariances)
            arrays |= {"later_gradient": gradient, "later_curvature": curvature}
            arrays["smoothed"] = np.array(tracks.blocks - index)
            tracks.journal.save_if_due()
            bar.update(BLOCK_FRAMES)
