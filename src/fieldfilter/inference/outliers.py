"""A few values that jump far away and straight back, as a hot pixel or a loose contact makes them.

They are found from the data alone, so that every model is held to the same values.
"""

import warnings

import numpy as np
from scipy.spatial import KDTree

from fieldfilter.base.frames import spans
from fieldfilter.inference.sensors import Sensors

_FAR = 6  # times a sensor's usual change between frames, which is a robust standard deviation
_BACK = 0.25  # of the jump: so near each other lie the frames to either side
_MOST = 0.02  # of the fitted values. Jumps that are more frequent are the signal.
_NEIGHBOURS = 4
_REACH = 3  # frames to either side


def _in_stretch(y: np.ndarray, far: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """(outlier, its frame and its sensor)."""
    padded = np.pad(y, [(_REACH, _REACH), (0, 0)], constant_values=np.nan)
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * _REACH + 1, axis=0)
    is_near = np.abs(y - windows[..., _REACH - 1]) <= far
    is_near &= np.abs(y - windows[..., _REACH + 1]) <= far
    frames, sensors = np.nonzero(np.isfinite(y) & ~is_near)

    def excursions(frames: np.ndarray, sensors: np.ndarray) -> np.ndarray:
        return y[frames, sensors] - np.nanmedian(windows[frames, sensors], axis=-1)

    jump = excursions(frames, sensors)
    is_far = np.abs(jump) > far[sensors]
    frames, sensors, jump = frames[is_far], sensors[is_far], jump[is_far]
    # Activity is shared by neighbouring sensors, and dies away over some frames.
    shared = np.nan_to_num(excursions(frames[:, None], neighbours[sensors]) / jump[:, None])
    is_alone = (np.abs(shared) > _BACK).sum(axis=1) == 0
    before, after = windows[frames, sensors][:, [_REACH - 1, _REACH + 1]].T
    is_back = np.abs(after - before) < _BACK * np.abs(y[frames, sensors] - (before + after) / 2)
    return np.column_stack([frames, sensors])[is_alone | is_back]


def find_outliers(sensors: Sensors, fit_frames: int) -> np.ndarray:
    """(outlier, its frame and its sensor). Only the fitted frames say what is far, and few."""
    opening = sensors.read(slice(0, fit_frames))
    ranks = list(range(2, 2 + min(_NEIGHBOURS, len(sensors.places) - 1)))
    neighbours = KDTree(sensors.places).query(sensors.places, ranks)[1]
    found = []
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # empty sensors
        # Of a Gaussian's absolute values, 90 % lie within 1.645 standard deviations.
        usual = np.nanquantile(np.abs(np.diff(opening, axis=0)), 0.9, axis=0) / 1.645
        far = _FAR * np.where(usual > 0, usual, np.inf)
        for frames in spans(sensors.observed.shape):
            first = max(0, frames.start - _REACH)
            y = sensors.read(slice(first, frames.stop + _REACH))
            own = _in_stretch(y, far, neighbours) + np.array([first, 0])
            found.append(own[(frames.start <= own[:, 0]) & (own[:, 0] < frames.stop)])
    outliers = np.concatenate(found)
    are_few = (outliers[:, 0] < fit_frames).sum() <= _MOST * np.isfinite(opening).sum()
    return outliers if are_few else outliers[:0]
