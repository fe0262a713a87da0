"""Loud stretches are turned down, so that the noise has one level throughout.

This is weighted least squares. Without it, a few seconds of movement would fill the spectrum, hide
the rhythms of the other stages, and make peaks of their own.
"""

import numpy as np
from scipy import ndimage

from fieldfilter.base.frames import spans
from fieldfilter.recordings.cleaning.loudness import loudness, octave_powers

_WINDOW = 128  # frames, which hold six octaves
_FEWEST_WINDOWS = 10  # to know a usual level from
_BY_CHANCE = 2  # the loudness of steady noise stays below this


def noise_level(courses: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """(time,): the factor, of at least 1, that the courses (mode, time) are to be divided by."""
    frames = missing.size
    if frames < _FEWEST_WINDOWS * _WINDOW:
        return np.ones(frames, np.float32)
    powers = sum(octave_powers(courses[some], _WINDOW) for some in spans(courses.shape))
    gaps = np.lib.stride_tricks.sliding_window_view(missing, _WINDOW)[:: _WINDOW // 2]
    levels = loudness(np.asarray(powers), gaps.mean(axis=1) < 0.5) / _BY_CHANCE
    # A window hardly sees what lies at its edges, so it takes its loudest neighbour's level.
    levels = ndimage.maximum_filter1d(levels.clip(1), 3)
    middles = (1 + np.arange(levels.size)) * _WINDOW / 2
    return np.exp(np.interp(np.arange(frames), middles, np.log(levels) / 2)).astype(np.float32)
