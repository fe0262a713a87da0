"""Fisher's scoring: Newton's steps up the evidence, with the information in place of the Hessian.

The slope and the information follow from how the whitened innovations change with each unknown.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import lsq_linear

from fieldfilter.assimilation.filters.field_problem import Innovations
from fieldfilter.assimilation.filters.fitting.evidence import Evidence, log_evidence
from fieldfilter.assimilation.filters.journal import Journal

_LONGEST_STEP = 0.2  # of a prior's range
_MOST_STEPS = 12
_NEGLIGIBLE = 0.2  # nats
_DAMPINGS = (0, 1e-4, 1e-3, 1e-2, 0.1, 1, 30)
_CORRECTIONS = 3
_STRIDES = (0.04, 0.16)  # of a prior's range


class Slopes(NamedTuple):
    whitened: np.ndarray  # (unknown, frame, channel)
    log_scales: np.ndarray
    strides: np.ndarray  # (unknown,): the part of its prior that each slope was taken over

    @property
    def information(self) -> np.ndarray:
        frames_and_channels = [1, 2], [1, 2]
        of_errors = np.tensordot(self.whitened, self.whitened, frames_and_channels)
        of_scales = np.tensordot(self.log_scales, self.log_scales, frames_and_channels)
        return of_errors + of_scales

    def scores(self, here: Innovations) -> np.ndarray:
        """(unknown, frame): the slope of each frame's log evidence."""
        return -(self.whitened * here.whitened + self.log_scales).sum(axis=2)


class Summit(NamedTuple):
    point: np.ndarray
    log_evidence: float
    gain: float  # of the step that led here
    damping: int = 0  # which of the dampings it took


def slopes_at(
    evidence: Evidence, point: np.ndarray, here: Innovations, substeps: int, free: np.ndarray
) -> Slopes:
    """By differences, which cost less than a derivative through the filter does.

    A pulse's onset or a top hat's width acts only where it passes a time step or a node. So where a
    nudge changes nothing, the slope is taken over a stride.
    """
    shape = point.size, *here.whitened.shape
    slopes = Slopes(np.zeros(shape), np.zeros(shape), np.zeros(point.size))
    for index in np.flatnonzero(free):
        for stride in evidence.method.nudge, *_STRIDES:
            nudge = np.copysign(stride, 0.5 - point[index])
            there = evidence.innovations(point + nudge * np.eye(point.size)[index], substeps)
            if np.array_equal(there.whitened, here.whitened):
                continue
            slopes.whitened[index] = np.nan_to_num((there.whitened - here.whitened) / nudge)
            slopes.log_scales[index] = np.nan_to_num((there.log_scales - here.log_scales) / nudge)
            slopes.strides[index] = stride
            break
    return slopes


def newton_step(
    information: np.ndarray, score: np.ndarray, point: np.ndarray, longest: float = _LONGEST_STEP
) -> np.ndarray:
    """To the top of the quadratic, as far as the priors allow."""
    scale = np.sqrt(np.diag(information) + 1)
    scaled = (information + np.eye(point.size)) / np.outer(scale, scale)
    root = cholesky(scaled + 1e-10 * np.eye(point.size))
    target = solve_triangular(root, score / scale, trans="T")
    bounds = np.maximum(-point, -longest) * scale, np.minimum(1 - point, longest) * scale
    return lsq_linear(root, target, bounds, method="bvls").x / scale


def _along_the_ridge(
    evidence: Evidence, point: np.ndarray, here: Innovations, slopes: Slopes, damping: int
) -> tuple[np.ndarray, float]:
    """A step, and its log evidence.

    A straight step falls off a ridge that curves. So it is corrected until the innovations have
    changed as they were expected to, which costs one pass each time, and no new slopes.
    """
    information, score = slopes.information, slopes.scores(here).sum(axis=1)
    information += _DAMPINGS[damping] * np.diag(np.diag(information))
    step = newton_step(information, score, point, _LONGEST_STEP / 1.7**damping)
    expected = here.whitened + np.tensordot(step, slopes.whitened, 1)
    tried, best = (point + step).clip(0, 1), (point, -np.inf)
    for _ in range(1 + _CORRECTIONS):
        there = evidence.innovations(tried, evidence.problem.substeps(tried))
        if not log_evidence(there) > best[1]:
            break
        best = tried, log_evidence(there)
        if best[1] > log_evidence(here):
            break
        pull = np.tensordot(slopes.whitened, expected - there.whitened, 2)
        tried = (tried + newton_step(information, pull, tried)).clip(0, 1)
    gain, promised = best[1] - log_evidence(here), step @ score - step @ information @ step / 2
    if 0 < gain < promised / 3:  # it has overshot the top, as it does where the model is wrong
        halfway = (point + best[0]) / 2
        height = log_evidence(evidence.innovations(halfway, evidence.problem.substeps(halfway)))
        return (halfway, height) if height > best[1] else best
    return best


def _step(evidence: Evidence, last: Summit, free: np.ndarray) -> Summit:
    substeps = evidence.problem.substeps(last.point)
    here = evidence.innovations(last.point, substeps)
    height = log_evidence(here)
    if np.isfinite(height):
        slopes = slopes_at(evidence, last.point, here, substeps, free)
        for damping in range(max(0, int(last.damping) - 2), len(_DAMPINGS)):
            point, reached = _along_the_ridge(evidence, last.point, here, slopes, damping)
            if reached > height:
                return Summit(point, reached, reached - height, damping)
    return Summit(last.point, height, 0.0)


def climb(
    evidence: Evidence,
    point: np.ndarray,
    journal: Journal,
    enough: float,
    free: np.ndarray | None = None,
) -> Summit:
    """Until a step gains under `enough` nats an observation. Only the `free` unknowns move."""
    free = np.ones(point.size, bool) if free is None else free
    summit = Summit(point, -np.inf, np.inf)
    for _ in range(_MOST_STEPS):
        summit = Summit(*journal.once(_step, evidence, summit, free))
        # A damped step gains little even where the top is far off.
        least = _NEGLIGIBLE if summit.damping else enough * evidence.observations
        if summit.gain < max(_NEGLIGIBLE, least):
            break
    return summit
