"""Climb to the highest evidence, by the method of Berndt, Hall, Hall and Hausman.

The evidence is a sum over frames. Near its top, the covariance of the frames' gradients equals
its curvature, so Newton steps need first derivatives only. That takes a few iterations where a
quasi-Newton method takes dozens.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Evidence = Callable[[np.ndarray], np.ndarray]  # a point (unknown,) -> log evidence (frame,)
_ITERATIONS = 15
_NUDGE = 1e-4
_PRIOR_SD = 3.0  # about the first guess: it settles the unknowns that do not matter
_LONGEST_STEP = 1.5
_DAMPINGS = (0, 0.01, 0.1, 1, 10)
_SMALL_GAIN = 1.0  # nats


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


def _step_up(evidence: Evidence, here: _Point, box: Box) -> _Point:
    """The first of ever more cautious Newton steps that gains; `here` if none does."""
    identity = np.eye(here.x.size)
    changes = [evidence(here.x + nudge) - here.frames for nudge in _NUDGE * identity]
    gradients = np.array(changes) / _NUDGE  # (unknown, frame)
    slope = gradients.sum(axis=1) - (here.x - box.guess) / _PRIOR_SD**2
    curvature = np.atleast_2d(np.cov(gradients)) * here.frames.size + identity / _PRIOR_SD**2
    held_low = (here.x <= box.low) & (slope < 0)
    held_high = (here.x >= box.high) & (slope > 0)
    free = ~(held_low | held_high)
    for damping in _DAMPINGS:
        damped = curvature + damping * np.diag(np.diag(curvature))
        step = np.zeros(here.x.size)
        step[free] = np.linalg.solve(damped[np.ix_(free, free)], slope[free])
        x = here.x + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        there = _visit(evidence, x.clip(box.low, box.high), box)
        if there.height > here.height:
            return there
    return here


def ascend(evidence: Evidence, start: np.ndarray, box: Box) -> np.ndarray:
    here = _visit(evidence, start, box)
    for _ in range(_ITERATIONS):
        there = _step_up(evidence, here, box)
        gain = there.height - here.height
        here = there
        if not gain > _SMALL_GAIN:
            break
    return here.x
