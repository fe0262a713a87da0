"""A signal that jumps to another level and stays there, as when the light is turned up."""

import logging

import numpy as np

from fieldfilter.base.frames import MIN_FRAMES, Stream
from fieldfilter.recordings.cleaning.artefacts import (
    LEAST_JUMP,
    LEAST_RAW_JUMP,
    Jump,
    frames_of_an_artefact,
    sudden_jumps,
)
from fieldfilter.recordings.cleaning.lamp import divided_by

_KEPT = 0.7  # of a jump's size, by the levels to either side
_COMPARED_FRAMES = 100  # to either side
_log = logging.getLogger(__name__)


def _steps(trace: np.ndarray, least: float, rate: float) -> list[Jump]:
    """The jumps that last. Each goes from the frame before `first`, which is there, to `last`."""
    present = np.flatnonzero(~np.isnan(trace))
    if present.size < MIN_FRAMES:
        return []
    mean = trace[present]
    reach = 3 * frames_of_an_artefact(rate, present.size)
    jumps = sudden_jumps(mean, least)
    ends = [0, *(jump.last for jump in jumps), mean.size]
    steps = []
    for jump, start, stop in zip(jumps, ends, ends[2:], strict=False):
        before = mean[max(min(start, jump.first - 1), jump.first - reach) : jump.first]
        after = mean[jump.last : max(jump.last + 1, min(stop, jump.last + reach))]
        if (np.median(after) - np.median(before)) / jump.size > _KEPT:
            steps.append(Jump(present[jump.first - 1] + 1, present[jump.last], jump.size))
    return steps


def _gains(light: np.ndarray, steps: list[Jump]) -> np.ndarray:
    """(time,): the cortex hardly changes within a step, so the light's ratio there is the gain."""
    gains = np.ones(light.size)
    for first, last, _ in steps:
        gains[first:last] *= light[first:last] / light[first - 1]
        gains[last:] *= light[last] / light[first - 1]
    return gains


def _shifts(movie: Stream, steps: list[Jump]) -> np.ndarray:
    """(stretch, ...): each site's level between the steps, less that in the first stretch."""
    shifts = [np.zeros(movie.shape[1:])]
    ends = [0, *(step.last for step in steps), movie.shape[0]]
    for step, start, stop in zip(steps, ends, ends[2:], strict=False):
        before = movie.read(max(start, step.first - _COMPARED_FRAMES), step.first)
        after = movie.read(step.last, min(stop, step.last + _COMPARED_FRAMES))
        medians = [np.ma.median(np.ma.masked_invalid(side), axis=0) for side in (before, after)]
        shifts.append(shifts[-1] + np.ma.filled(medians[1] - medians[0], 0))
    return np.array(shifts)


def _shifted_back(movie: Stream, trace: np.ndarray, steps: list[Jump]) -> tuple[Stream, np.ndarray]:
    """The frames in the middle of a step are missing."""
    frame = np.arange(trace.size)
    steps_begun = np.searchsorted([step.first for step in steps], frame, "right")
    steps_ended = np.searchsorted([step.last for step in steps], frame, "right")
    is_within_a_step = steps_begun > steps_ended
    shifts = _shifts(movie, steps)

    def read(start: int, stop: int) -> np.ndarray:
        frames = movie.read(start, stop) - shifts[steps_ended[start:stop]]
        frames[is_within_a_step[start:stop]] = np.nan
        return frames

    mean_shifts = np.cumsum([0, *(step.size for step in steps)])
    level_trace = np.where(is_within_a_step, np.nan, trace - mean_shifts[steps_ended])
    return Stream(read, movie.shape), level_trace


def on_one_level(
    movie: Stream, trace: np.ndarray, offset: float | None, deviation: float, rate: float
) -> tuple[Stream, np.ndarray, list[str]]:
    """The movie and its mean `trace` without their steps, and what was done.

    Camera counts, which have an `offset`, are scaled. Any other signal is shifted.
    """
    if offset is None:
        steps = _steps(trace, LEAST_JUMP * deviation, rate) if deviation else []
    else:
        steps = _steps(trace, LEAST_RAW_JUMP * (np.nanmedian(trace) - offset), rate)
    if not steps:
        return movie, trace, []
    times = ", ".join(f"{step.first / rate:.4g}" for step in steps[:10])
    done = f"{len(steps)} step(s) to another level taken out, at {times} s"
    _log.warning("%s. To keep them, set `artefacts: false`.", done)
    if offset is None:
        return *_shifted_back(movie, trace, steps), [done]
    return *divided_by(_gains(trace - offset, steps), movie, trace, offset), [done]
