"""How well the fit knows each unknown.

The likelihood's curvature holds only the noise. Three more things widen it: errors that the model
does not expect, the filter's approximations, and whatever the optimiser has left undone.
"""

import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldfilter.inference.filters.driver import Innovations
from fieldfilter.inference.fitting.fit import Fit
from fieldfilter.inference.fitting.likelihood import Derivatives, log_likelihood
from fieldfilter.inference.fitting.optimiser import newton_step

_UNIFORM_PRECISION = 12  # of a place in a prior
_MORE_MODES = 1.5
_log = logging.getLogger(__name__)


class Uncertainty(NamedTuple):
    """Of the unknowns' places in their priors."""

    point: np.ndarray
    covariance: np.ndarray
    unbounded: np.ndarray  # the curvature's covariance under priors that are 30 times as wide
    inflation: float  # of the variances, by the sandwich
    shift: np.ndarray  # that better approximations call for
    undone: np.ndarray  # the optimiser's next step, in standard errors
    pressure: np.ndarray  # how far the data pull each past its bound, in standard errors


def _inverse(information: np.ndarray, precision: float) -> np.ndarray:
    steadied = information + precision * np.eye(len(information))
    scale = np.outer(*[np.diag(steadied) ** -0.5] * 2)
    return np.linalg.inv(steadied * scale + 1e-13 * np.eye(len(scale))) * scale


def _sandwich(covariance: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The factor by which Huber's sandwich widens each standard error, where it does."""
    # Over stretches that are long enough to be independent.
    stretches = np.array_split(scores, max(2, math.isqrt(scores.shape[1]) // 2), axis=1)
    pulls = covariance @ np.array([stretch.sum(axis=1) for stretch in stretches]).T
    empirical = len(stretches) * pulls.var(axis=1, ddof=1)
    return np.sqrt(np.maximum(1, empirical / np.diag(covariance)))


def _with_strides(covariance: np.ndarray, strides: np.ndarray) -> np.ndarray:
    """An unknown that acts in steps is anywhere within its stride, and the others follow it."""
    following = covariance / np.diag(covariance)
    errors = following * strides / np.sqrt(12)
    return covariance + errors @ errors.T


def _shift(
    derivatives: Derivatives, here: Innovations, there: Innovations, point: np.ndarray
) -> np.ndarray:
    """How far the optimum would move if the innovations were those `there`."""
    frames = len(there.whitened)
    own = Derivatives(derivatives.whitened[:, :frames], derivatives.log_scales[:, :frames], point)
    change = np.tensordot(own.whitened, there.whitened - here.whitened[:frames], 2)
    information = own.information + _UNIFORM_PRECISION * np.diag(np.diag(own.information) > 0)
    return newton_step(information, -change, point, longest=1)


def uncertainty(fit: Fit) -> Uncertainty:
    """With half as many modes again, half the time step and sigma points, the optimum moves.

    The estimate follows, and since that move is only roughly known, its length widens the interval.
    """
    likelihood, point = fit.likelihood, fit.point
    free = likelihood.fittable() & likelihood.unknowns.is_active(point)
    here, derivatives = likelihood.innovations(point), likelihood.derivatives(point, free)
    information, scores = derivatives.information, derivatives.scores(here)
    curvature = _inverse(information, _UNIFORM_PRECISION)
    widening = _sandwich(curvature, scores)
    covariance = _with_strides(curvature * np.outer(widening, widening), derivatives.strides)
    sd, score = np.sqrt(np.diag(covariance)), scores.sum(axis=1)
    steadied = information + _UNIFORM_PRECISION * np.diag(free)
    undone = newton_step(steadied, score, point, longest=1)
    # Where a bound stops the step, this much of the gradient is left over.
    pressure = np.abs(score - steadied @ undone - undone) * np.diag(curvature) / sd

    basis, values = likelihood.basis, likelihood.unknowns.values(point)
    finer = likelihood.on(basis.resized(round(_MORE_MODES * basis.modes.count)), likelihood.frames)
    finer = replace(finer, spanning=basis.observation_matrix)
    substeps = 2 * likelihood.space_at(values).substeps
    there = finer.innovations_of(values, substeps)
    shifts = [undone]
    if np.isfinite(log_likelihood(there)):
        shifts.append(_shift(derivatives, here, there, point))
        shifted = (point + shifts[0] + shifts[1]).clip(0, 1)
        tried = finer.innovations_of(likelihood.unknowns.values(shifted), substeps)
        if log_likelihood(tried) > log_likelihood(there):
            point = shifted
    else:
        covariance = covariance + np.diag(free)
    if fit.with_sigma_points:
        shifts.append(_shift(derivatives, here, fit.with_sigma_points, point))
        point = (point + shifts[-1]).clip(0, 1)
    _log.debug("Shifts, in standard errors: %s", np.round(shifts / sd, 1)[:, free])
    covariance = (covariance + np.transpose(shifts) @ shifts) * np.outer(free, free)
    unbounded = _inverse(information, _UNIFORM_PRECISION / 30**2) * np.outer(widening, widening)
    inflation = float(np.mean(widening[free] ** 2)) if free.any() else 1.0
    shift = np.sum(shifts, axis=0) - undone
    return Uncertainty(point, covariance, unbounded, inflation, shift, undone / sd, pressure)
