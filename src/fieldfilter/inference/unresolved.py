"""What the modes leave out of the fitted frames: the sensors' noise, and any finer activity."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fieldfilter.inference.basis import Basis
from fieldfilter.inference.sensors import BLOCK_FRAMES


class UnresolvedNoise(NamedTuple):
    level: float = 0  # its standard deviation
    memory: float = 0  # its correlation from one frame to the next
    sharing: float = 0  # how much more of that memory neighbours share than white noise would
    freedom: float = 0  # its degrees of freedom
    activity: float = 0  # the variance at a sensor that carries over from one frame to the next


def unresolved_noise(basis: Basis, y: np.ndarray) -> UnresolvedNoise:
    """`y` holds the opening frames."""
    sensors, matrix = basis.sensors, basis.observation_matrix
    left_out = [sensors.block(first, len(y), matrix)[1] for first in range(0, len(y), BLOCK_FRAMES)]
    squares, freedom = np.sum(left_out, axis=(0, 2))
    if not squares:
        return UnresolvedNoise()
    series = np.nan_to_num(y - np.nanmean(y))[np.isfinite(y).mean(axis=1) > 0.5]
    to_modes = np.linalg.pinv(matrix)
    series -= series @ to_modes.T @ matrix.T
    lagged = np.sum(series[1:] * series[:-1])
    if not lagged:
        return UnresolvedNoise(float(np.sqrt(squares / freedom)), freedom=float(freedom))
    nearest = KDTree(sensors.places).query(sensors.places, [2])[1][:, 0]
    shared = np.sum(series[1:] * series[:-1, nearest]) / lagged
    # Taking the smooth modes out of white noise makes neighbours anticorrelated.
    if_white = -np.sum(matrix[nearest] * to_modes.T) / (len(matrix) - np.sum(matrix * to_modes.T))
    memory = lagged / np.sum(series**2)
    level, activity = np.sqrt(squares / freedom), lagged / series.size
    return UnresolvedNoise(*map(float, (level, memory, shared - if_white, freedom, activity)))
