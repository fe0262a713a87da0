"""What each frame's state was, given all the frames: the modified Bryson-Frazier smoother.

It equals Rauch, Tung and Striebel's, but inverts no covariance, so a variable may be free of noise.
Each block is filtered again on the way back, so that no covariances pile up.
"""

import numpy as np

from fieldfilter.assimilation.filters.ekf.steps import Belief
from fieldfilter.assimilation.filters.field_problem import BLOCK_FRAMES
from fieldfilter.assimilation.filters.tracks import Tracks
from fieldfilter.base.progress import progress


def keep_start(tracks: Tracks, index: int, belief: Belief, _: object) -> None:
    for name, array in belief._asdict().items():
        tracks.put(f"start_{name}", index, np.asarray(array)[None], float)


def smooth_backwards(tracks: Tracks) -> None:
    arrays = tracks.journal.arrays
    size = arrays["start_mean"].shape[1]
    # The slope and the curvature of the later frames' log evidence, against the present state.
    slope = arrays.get("later_slope", np.zeros(size))
    curvature = arrays.get("later_curvature", np.zeros((size, size)))
    done = int(arrays.get("smoothed", 0))
    with progress("smoother", tracks.blocks * BLOCK_FRAMES, done * BLOCK_FRAMES) as bar:
        for index in reversed(range(tracks.blocks - done)):
            start = Belief(arrays["start_mean"][index], arrays["start_covariance"][index])
            _, (_, _, filtered, steps), _ = tracks.advance(index, start)
            means, covariances = map(np.array, filtered)
            frames = min(BLOCK_FRAMES, tracks.frames - index * BLOCK_FRAMES)
            for frame in reversed(range(frames)):
                means[frame] += covariances[frame] @ slope
                covariances[frame] -= covariances[frame] @ curvature @ covariances[frame]
                transition, reading, gain, whitened = (one[frame] for one in steps)
                news = reading @ transition
                kept = transition - gain.T @ news
                slope = news.T @ whitened + kept.T @ slope
                curvature = news.T @ news + kept.T @ curvature @ kept
            tracks.put_beliefs("_smoothed", index, means, covariances)
            arrays |= {"later_slope": slope, "later_curvature": curvature}
            arrays["smoothed"] = np.array(tracks.blocks - index)
            tracks.journal.save_if_due()
            bar.update(BLOCK_FRAMES)
