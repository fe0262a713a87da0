"""A signal that jumps to another level and stays there, as when the light is turned up."""

import logging
from itertools import pairwise

import numpy as np

from fieldfilter.base.frames import MIN_FRAMES, Stream
from fieldfilter.recordings.cleaning.artefacts import (
    LEAST_JUMP,
    LEAST_RAW_JUMP,
    Jump,
    frames_of_an_artefact,
    sudden_jumps,
)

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
    for step, (start, _), stop in zip(steps, pairwise(ends), ends[2:], strict=False):
        before = movie.read(max(start, step.first - _COMPARED_FRAMES), step.first)
        after = movie.read(step.last, min(stop, step.last + _COMPARED_FRAMES))
        medians = [np.ma.median(np.ma.masked_invalid(side), axis=0) for side in (before, after)]
        shifts.append(shifts[-1] + np.ma.filled(medians[1] - medians[0], 0))
    return np.array(shifts)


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

    if offset is not None:
        gains = _gains(trace - offset, steps)

        def scaled(start: int, stop: int) -> np.ndarray:
            frames = movie.read(start, stop)
            return offset + (frames - offset) / gains[start:stop].reshape(-1, *[1] * len(space))

        space = movie.shape[1:]
        return Stream(scaled, movie.shape), offset + (trace - offset) / gains, [done]

    shifts = _shifts(movie, steps)
    stretch = np.searchsorted([step.last for step in steps], np.arange(trace.size), "right")
    is_between = np.searchsorted([s.first for s in steps], np.arange(trace.size), "right") > stretch

    def shifted(start: int, stop: int) -> np.ndarray:
        frames = movie.read(start, stop) - shifts[stretch[start:stop]]
        frames[is_between[start:stop]] = np.nan
        return frames

    sizes = np.cumsum([0, *(step.size for step in steps)])
    return (
        Stream(shifted, movie.shape),
        np.where(is_between, np.nan, trace - sizes[stretch]),
        [done],
    )
