"""How well the fit knows each unknown. The evidence's curvature holds only the noise, so two more
things widen it: errors that the model does not expect, and the finite grid and step."""

import math
from typing import NamedTuple

import numpy as np

from fieldfilter.assimilation.filters.fitting.evidence import Evidence, log_evidence
from fieldfilter.assimilation.filters.fitting.scoring import newton_step, slopes_at

_UNIFORM_PRECISION = 12  # of a place in a prior
_MORE_MODES = 1.5


class Spread(NamedTuple):
    """All on the scale of places in the priors."""

    covariance: np.ndarray
    shift: np.ndarray  # where a fit with more modes and shorter steps would lie


def spread_at(evidence: Evidence, point: np.ndarray) -> Spread:
    problem = evidence.problem
    substeps = problem.substeps(point)
    here = evidence.innovations(point, substeps)
    slopes = slopes_at(evidence, point, here, substeps, np.ones(point.size, bool))
    information = slopes.information + _UNIFORM_PRECISION * np.eye(point.size)
    scale = np.outer(*[np.diag(information) ** -0.5] * 2)
    covariance = np.linalg.inv(information * scale + 1e-12 * np.eye(point.size)) * scale

    # Huber's sandwich, over stretches that are long enough to be independent.
    scores = slopes.scores(here)
    stretches = np.array_split(scores, max(2, math.isqrt(scores.shape[1]) // 2), axis=1)
    pulls = covariance @ np.array([stretch.sum(axis=1) for stretch in stretches]).T
    empirical = len(stretches) * pulls.var(axis=1, ddof=1)
    widening = np.sqrt(np.maximum(1, empirical / np.diag(covariance)))

    # One step of scoring at a finer resolution, read through the same channels.
    finer = problem.resolved(round(_MORE_MODES * problem.resolution.modes.count))
    refined = Evidence(problem, evidence.method, evidence.frames, finer, problem.resolution.reading)
    there = refined.innovations(point, 2 * substeps)
    shift = np.ones(point.size)
    if np.isfinite(log_evidence(there)):
        change = (slopes.whitened * (there.whitened - here.whitened)).sum(axis=(1, 2))
        shift = newton_step(information, scores.sum(axis=1) - change, point, longest=1)
    return Spread(covariance * np.outer(widening, widening) + np.outer(shift, shift), shift)
