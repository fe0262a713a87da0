"""Climb to the highest evidence, by the method of Berndt, Hall, Hall and Hausman.

The evidence is a sum over frames. Near its top, the covariance of the frames' gradients equals
its curvature, so Newton steps need first derivatives only. That takes a few iterations where a
quasi-Newton method takes dozens.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Evidence = Callable[[np.ndarray], np.ndarray]  # a point (unknown,) -> log evidence (frame,)
_NUDGE = 1e-4
_PRIOR_SD = 3.0  # about the first guess: it settles the unknowns that do not matter
_LONGEST_STEP = 1.5
_DAMPINGS = (0, 0.01, 0.1, 1, 10)
_SMALL_GAIN = 2.0  # nats
_INDIFFERENT = 0.3  # nats, for a change of 1


class Box(NamedTuple):
    """Each is (unknown,)."""

    guess: np.ndarray
    low: np.ndarray
    high: np.ndarray


class _Point(NamedTuple):
    x: np.ndarray
    frames: np.ndarray  # each frame's log evidence
    height: float  # their sum, with the prior


def _visit(evidence: Evidence, x: np.ndarray, box: Box) -> _Point:
    frames = evidence(x)
    log_prior = -0.5 * (((x - box.guess) / _PRIOR_SD) ** 2).sum()
    return _Point(x, frames, frames.sum() + log_prior)


def _gradients(evidence: Evidence, here: _Point, moving: np.ndarray) -> np.ndarray:
    """(unknown, frame), by finite differences. An unknown that is not `moving` gets zeros."""
    gradients = np.zeros((here.x.size, here.frames.size))
    for unknown in np.flatnonzero(moving):
        nudged = here.x.copy()
        nudged[unknown] += _NUDGE
        gradients[unknown] = (evidence(nudged) - here.frames) / _NUDGE
    return gradients


def _step_up(
    evidence: Evidence, here: _Point, box: Box, moving: np.ndarray
) -> tuple[_Point, np.ndarray]:
    """The first of ever more cautious Newton steps that gains, or `here` if none does; and the
    unknowns that are still worth a pass of the filter each."""
    gradients = _gradients(evidence, here, moving)
    slope = gradients.sum(axis=1) - (here.x - box.guess) / _PRIOR_SD**2
    curvature = np.atleast_2d(np.cov(gradients)) * here.frames.size
    curvature += np.eye(here.x.size) / _PRIOR_SD**2
    held_low = (here.x <= box.low) & (slope < 0)
    held_high = (here.x >= box.high) & (slope > 0)
    free = moving & ~(held_low | held_high)
    matters = np.abs(slope) + np.diag(curvature) > _INDIFFERENT
    for damping in _DAMPINGS:
        damped = curvature + damping * np.diag(np.diag(curvature))
        step = np.zeros(here.x.size)
        step[free] = np.linalg.solve(damped[np.ix_(free, free)], slope[free])
        x = here.x + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        there = _visit(evidence, x.clip(box.low, box.high), box)
        if there.height > here.height:
            return there, free & matters
    return here, free


def ascend(
    evidence: Evidence, start: np.ndarray, box: Box, moving: np.ndarray, steps: int
) -> tuple[np.ndarray, float]:
    """The highest point found by changing the unknowns that are `moving`, and its height."""
    here = _visit(evidence, start, box)
    for _ in range(steps):
        there, moving = _step_up(evidence, here, box, moving)
        gain = there.height - here.height
        here = there
        if not gain > _SMALL_GAIN:
            break
    return here.x, here.height
