"""A few wild frames would capture a Gaussian filter and its fit, so they get no weight.

A wild stretch is a few frames long. It starts with a jump far beyond the usual change from frame
to frame, and ends with another, after which the recording goes on as if nothing had happened.
"""

import numpy as np
from scipy.ndimage import median_filter

_JUMP = 5  # times the usual change
_LONGEST = 8  # frames
_USUAL_OVER = 61  # frames
_CALM = 0.25  # of the jump: the most that the frames before and after may change


def _distance(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The RMS difference of frames, over the nodes that both have."""
    squares = (one - other) ** 2
    return np.sqrt(np.nansum(squares, axis=-1) / (~np.isnan(squares)).sum(axis=-1).clip(1))


def find_wild(y: np.ndarray) -> np.ndarray:
    """(time,), of the observations (time, r)."""
    wild = np.zeros(len(y), bool)
    recorded = np.flatnonzero(~np.isnan(y).all(axis=1))
    if recorded.size < 2 * _LONGEST:
        return wild
    # Mirrored, so that a wild frame at either end has two jumps as well.
    frames = np.pad(recorded, _LONGEST, mode="reflect")
    values = y[frames]
    changes = _distance(values[1:], values[:-1])  # change n leads to frame n + 1
    usual = median_filter(changes, min(_USUAL_OVER, changes.size), mode="reflect")
    jumps = np.flatnonzero((changes > _JUMP * usual) & (usual > 0))
    handled = -1
    for start in jumps.tolist():
        is_sudden = changes[max(start - 1, 0)] < _CALM * changes[start]
        if start <= handled or not is_sudden:
            continue
        for end in jumps[(start < jumps) & (jumps <= start + _LONGEST)]:
            is_back = _distance(values[end + 1], values[start]) < 0.5 * changes[start]
            after = changes[min(end + 1, changes.size - 1)]
            if is_back and after < _CALM * changes[end] and changes[end] > changes[start] / 2:
                wild[frames[start + 1 : end + 1]] = True
                handled = end
                break
    return wild
