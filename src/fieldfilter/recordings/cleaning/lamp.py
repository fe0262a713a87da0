"""A lamp that is switched on for each trial is dim at first, and then warms up.

The light then falls within one frame, and recovers in the same way every time. So the median over
the trials is the lamp's own course, whatever the cortex does meanwhile.
"""

import logging

import numpy as np

from fieldfilter.base.frames import Stream
from fieldfilter.base.gaps import bridged
from fieldfilter.recordings.cleaning.artefacts import LONGEST_ARTEFACT, sudden_jumps

_LEAST_FALL = 0.005  # of the light
_FEWEST_TRIALS = 3
_WARM = 0.05  # of its first dimness
_log = logging.getLogger(__name__)


def _brightness(light: np.ndarray, rate: float) -> tuple[np.ndarray, int]:
    """(time,): 1 where it is warm. Also the number of trials, or 0 if it never dims.

    `light` is the mean over the cortex, less the camera's offset, and NaN in frames that are out.
    """
    brightness = np.ones(light.size)
    light = bridged(light[None])[0]
    jumps = sudden_jumps(light, _LEAST_FALL * np.median(light))
    starts = [jump.first for jump in jumps if jump.size < 0 and jump.first == jump.last]
    if len(starts) < _FEWEST_TRIALS:
        return brightness, 0
    length = min(round(LONGEST_ARTEFACT * rate), np.diff(starts).min())
    trials = [light[at : at + length] / light[at - 1] for at in starts if at + length <= light.size]
    course = np.median(trials, axis=0)
    is_warm = 1 - course < _WARM * (1 - course[0])
    if not is_warm.any():
        return brightness, 0
    course = course[: is_warm.argmax()]
    if light[0] / light[course.size] < (1 + course[0]) / 2:
        starts = [0, *starts]  # no frame came before the first trial
    for start in starts:
        brightness[start : start + course.size] = course[: light.size - start]
    return brightness, len(starts)


def divided_by(
    brightness: np.ndarray, movie: Stream, trace: np.ndarray, offset: float
) -> tuple[Stream, np.ndarray]:
    """Camera counts and their mean `trace`, with the light's `brightness` (time,) divided out."""

    def read(start: int, stop: int) -> np.ndarray:
        frames = movie.read(start, stop)
        factors = brightness[start:stop].reshape(-1, *[1] * (frames.ndim - 1))
        return offset + (frames - offset) / factors

    return Stream(read, movie.shape), offset + (trace - offset) / brightness


def under_a_steady_lamp(
    movie: Stream, trace: np.ndarray, offset: float, rate: float
) -> tuple[Stream, np.ndarray, list[str]]:
    """Camera counts and their mean `trace`, with any warming up divided out, and what was done."""
    brightness, trials = _brightness(trace - offset, rate)
    if not trials:
        return movie, trace, []
    _log.warning(
        "The light dims and recovers %d times, as a lamp does that is switched on for each trial. "
        "That is divided out. To keep it, set `artefacts: false`.",
        trials,
    )
    step = f"the lamp's warming up divided out, at the start of {trials} trials"
    return *divided_by(brightness, movie, trace, offset), [step]
