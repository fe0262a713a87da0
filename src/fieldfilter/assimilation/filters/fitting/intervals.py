"""How well the fit knows each unknown.

The evidence's curvature holds only the noise. Two more things widen it: errors that the model does
not expect, and the filter's own approximations.
"""

import math

import numpy as np

from fieldfilter.assimilation.filters.fitting.evidence import Evidence, Filter, log_evidence
from fieldfilter.assimilation.filters.fitting.scoring import newton_step, slopes_at
from fieldfilter.assimilation.filters.posterior import Posterior

_UNIFORM_PRECISION = 12  # of a place in a prior
_MORE_MODES = 1.5


def _sandwiched(information: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The information's inverse, or Huber's sandwich where that is wider."""
    scale = np.outer(*[np.diag(information) ** -0.5] * 2)
    covariance = np.linalg.inv(information * scale + 1e-12 * np.eye(len(scores))) * scale
    # Over stretches that are long enough to be independent.
    stretches = np.array_split(scores, max(2, math.isqrt(scores.shape[1]) // 2), axis=1)
    pulls = covariance @ np.array([stretch.sum(axis=1) for stretch in stretches]).T
    empirical = len(stretches) * pulls.var(axis=1, ddof=1)
    widening = np.sqrt(np.maximum(1, empirical / np.diag(covariance)))
    return covariance * np.outer(widening, widening)


def _with_strides(covariance: np.ndarray, strides: np.ndarray) -> np.ndarray:
    """An unknown that acts in steps is anywhere within its stride, and the others follow it."""
    following = covariance / np.diag(covariance)
    errors = following * strides / np.sqrt(12)
    return covariance + errors @ errors.T


def relative_deviations(evidence: Evidence, point: np.ndarray) -> tuple[np.ndarray]:
    """Each unknown's standard deviation from the curvature alone, over its own size."""
    unknowns, substeps = evidence.problem.unknowns, evidence.problem.substeps(point)
    here = evidence.innovations(point, substeps)
    slopes = slopes_at(evidence, point, here, substeps, np.ones(point.size, bool))
    covariance = np.linalg.pinv(slopes.information + _UNIFORM_PRECISION * np.eye(point.size))
    values = unknowns.at(point)
    deviations = unknowns.at(point + np.sqrt(np.abs(np.diag(covariance)))) - values
    return (np.abs(deviations) / (np.abs(values) + 1e-300),)


def refined_posterior(evidence: Evidence, point: np.ndarray, careful: Filter) -> Posterior:
    """After one step of scoring with the `careful` filter, more modes and shorter steps.

    That step shows how far the approximations can mislead, so its length is added to the width.
    """
    problem = evidence.problem
    substeps = problem.substeps(point)
    here = evidence.innovations(point, substeps)
    slopes = slopes_at(evidence, point, here, substeps, np.ones(point.size, bool))
    information = slopes.information + _UNIFORM_PRECISION * np.eye(point.size)
    scores = slopes.scores(here)
    covariance = _with_strides(_sandwiched(information, scores), slopes.strides)

    finer = problem.resolved(round(_MORE_MODES * problem.resolution.modes.count))
    refined = Evidence(problem, careful, evidence.frames, finer, problem.resolution.reading)
    there = refined.innovations(point, 2 * substeps)
    if not np.isfinite(log_evidence(there)):
        return Posterior(point, covariance + np.eye(point.size))
    change = np.tensordot(slopes.whitened, there.whitened - here.whitened, 2)
    shift = newton_step(information, scores.sum(axis=1) - change, point, longest=1)
    shifted = (point + shift).clip(0, 1)
    if log_evidence(refined.innovations(shifted, 2 * substeps)) > log_evidence(there):
        point = shifted
    return Posterior(point, covariance + np.outer(shift, shift), shift)
