"""How well the fit knows each unknown.

The likelihood's curvature holds only the noise. Three more things widen it: errors that the model
does not expect, the filter's approximations, and whatever the optimiser has left undone.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from fieldfilter.inference.filters.driver import Innovations
from fieldfilter.inference.filters.ukf import UKF
from fieldfilter.inference.fitting.fit import ALMOST_LINEAR, Fit
from fieldfilter.inference.fitting.likelihood import Derivatives, Likelihood, log_likelihood
from fieldfilter.inference.fitting.optimiser import UNIFORM_PRECISION, newton_step
from fieldfilter.inference.free_run import run_freely, with_blur
from fieldfilter.inference.probing import initial_mean

_MORE_MODES, _MODES_OF_A_TWIN = 2, 3  # times the fit's
_MUCH_ACTIVITY = 0.01  # of the data's variance
_REPLICATES = 3
_CLEAR_BIAS = 2  # standard errors
_JUST_ON = 1e-9
_DOUBT_OF_BIAS = 0.5  # its twins have the fitted values, not the true ones
_LONGEST_SHIFT = 0.2  # of a prior: a longer one is no small correction, and only widens


class Uncertainty(NamedTuple):
    """Of the unknowns' places in their priors."""

    point: np.ndarray
    covariance: np.ndarray
    unbounded: np.ndarray  # the curvature's covariance under priors that are 30 times as wide
    inflation: float  # of the variances, by the sandwich
    shift: np.ndarray  # that better approximations call for; NaN if that cannot be told
    undone: np.ndarray  # the optimiser's next step, in standard errors
    pressure: np.ndarray  # how far the data pull each past its bound, in standard errors


def _inverse(information: np.ndarray, precision: float) -> np.ndarray:
    steadied = information + precision * np.eye(len(information))
    scale = np.outer(*[np.diag(steadied) ** -0.5] * 2)
    return np.linalg.inv(steadied * scale + 1e-13 * np.eye(len(scale))) * scale


def _sandwich(covariance: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The factor by which Huber's sandwich widens each standard error, from scores by stretch."""
    empirical = scores.shape[1] * (covariance @ scores).var(axis=1, ddof=1)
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
    information = own.information + UNIFORM_PRECISION * np.diag(np.diag(own.information) > 0)
    return newton_step(information, -change, point, longest=1)


def _finer(likelihood: Likelihood, point: np.ndarray, factor: float) -> tuple[Likelihood, int]:
    """With `factor` times the modes, seen through the same channels; and twice the substeps."""
    basis = likelihood.basis
    finer = likelihood.on(basis.resized(round(factor * basis.modes.count)), likelihood.frames)
    substeps = 2 * likelihood.space_at(likelihood.unknowns.values(point)).substeps
    return replace(finer, spanning=basis.observation_matrix), substeps


def _refinements(fit: Fit, derivatives: Derivatives, here: Innovations) -> list[np.ndarray]:
    """How far a finer grid and step move the optimum, and how far a better filter does."""
    finer, substeps = _finer(fit.likelihood, fit.point, _MORE_MODES)
    refined = finer.innovations_of(finer.unknowns.values(fit.point), substeps)
    better = [refined, *filter(None, [fit.better])]
    if not np.isfinite(list(map(log_likelihood, better))).all():
        return [np.full(fit.point.size, np.nan)]
    return [_shift(derivatives, here, there, fit.point) for there in better]


def _twins(likelihood: Likelihood, point: np.ndarray) -> Iterator[Likelihood]:
    """Of data that the fitted model makes on a finer grid, with the recording's own gaps."""
    finer, substeps = _finer(likelihood, point, _MODES_OF_A_TWIN)
    values = likelihood.unknowns.values(point)
    space, theta = finer.space_at(values, 2 * substeps), likelihood.problem.theta(values)
    blocks = jax.device_get(finer.blocks)
    moments = np.concatenate([block.moment for block in blocks])
    for seed in range(_REPLICATES):
        rng = np.random.default_rng(seed)
        _, signal = run_freely(space, theta, initial_mean(space, theta), moments, seed)
        signal = with_blur(space, theta, signal, rng)
        simulated = []
        for block, own in zip(blocks, np.split(signal, len(blocks)), strict=True):
            noise = theta["observation_noise"] * rng.standard_normal(block.values.shape)
            simulated.append(
                np.einsum("tcm,tm->tc", block.observation_matrix, own) + noise * block.is_seen
            )
        yield replace(likelihood, simulated=simulated)


def _on_twins(
    likelihood: Likelihood, point: np.ndarray, free: np.ndarray, truth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean step from `point` on twins of the `truth`, and the sandwich's widening on them."""
    information, scores = np.zeros((point.size, point.size)), []
    for twin in _twins(likelihood, truth):
        if not np.isfinite(twin(point)):
            return np.full(point.size, np.nan), np.ones(point.size)
        derivatives = twin.derivatives(point, free)
        scores.append(twin.scores_by_stretch(point, derivatives))
        information += derivatives.information
    covariance = _inverse(information, _REPLICATES * UNIFORM_PRECISION)
    pooled = np.hstack(scores)
    return covariance @ pooled.sum(axis=1), _sandwich(covariance, pooled)


def _bootstrap(
    likelihood: Likelihood, point: np.ndarray, free: np.ndarray, sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The estimate's bias on twins, the most that it may be, and the sandwich's widening on them.

    Sigma points take a state for Gaussian that is not, and activity that is finer than the modes
    drives them through any nonlinearity. Both biases may grow towards the truth. So a clear one is
    measured again once it is taken off, and what is left of it is summed as a geometric series.
    """
    bias, widening = _on_twins(likelihood, point, free, point)
    is_clear = np.abs(bias) > _CLEAR_BIAS * sd * widening
    is_clear &= likelihood.unknowns.among(likelihood.problem.parameters)
    if not is_clear.any():
        return bias, bias, widening
    corrected = np.where(free, (point - bias).clip(_JUST_ON, 1), point)
    left, _ = _on_twins(likelihood, point, free, corrected)
    ratio = np.sum((left * bias / sd**2)[is_clear]) / np.sum((bias / sd)[is_clear] ** 2)
    most = bias / (1 - np.clip(ratio, 0, 0.99))
    is_small = (np.abs(most[is_clear]) < _LONGEST_SHIFT).all()
    return bias if is_small else np.nan * bias, most, widening


def uncertainty(fit: Fit) -> Uncertainty:
    """The estimate follows the better approximations, and that move also widens its interval."""
    likelihood, point = fit.likelihood, fit.point
    free = likelihood.fittable() & likelihood.unknowns.is_active(point)
    here = likelihood.innovations(point)
    derivatives = likelihood.derivatives(point, free)
    information, scores = derivatives.information, derivatives.scores(here)
    curvature = _inverse(information, UNIFORM_PRECISION)
    widening = _sandwich(curvature, likelihood.scores_by_stretch(point, derivatives))
    covariance = _with_strides(curvature * np.outer(widening, widening), derivatives.strides)
    sd, score = np.sqrt(np.diag(covariance)), scores.sum(axis=1)
    steadied = information + UNIFORM_PRECISION * np.diag(free)
    undone = newton_step(steadied, score, point, longest=1)
    # Where a bound stops the step, this much of the gradient is left over.
    pressure = np.abs(score - steadied @ undone - undone) * np.diag(curvature) / sd

    problem = likelihood.problem
    has_finer_activity = problem.unresolved.activity > _MUCH_ACTIVITY * problem.scales.size**2
    is_approximate = likelihood.filter is UKF or has_finer_activity
    if is_approximate and likelihood.nonlinearity(point) > ALMOST_LINEAR:
        bias, most, on_twins = _bootstrap(likelihood, point, free, sd)
        wider = np.maximum(1, on_twins / widening) * np.sqrt(1 + 1 / _REPLICATES)
        covariance = covariance * np.outer(wider, wider) + np.outer(most, most) * _DOUBT_OF_BIAS**2
        shifts = [-bias]
    else:
        shifts = _refinements(fit, derivatives, here)
        covariance = covariance + np.transpose(shifts) @ shifts
    shift = np.sum(shifts, axis=0)
    if not np.isfinite(shift).all():
        covariance = np.eye(point.size)
    covariance = (covariance + np.outer(undone, undone)) * np.outer(free, free)
    is_small = (np.abs(shift) < _LONGEST_SHIFT) | (np.abs(shift) < 3 * sd)
    if is_small.all():
        point = point + shift
    point = point.clip(_JUST_ON * (free & likelihood.unknowns.is_optional), 1)
    unbounded = _inverse(information, UNIFORM_PRECISION / 30**2) * np.outer(widening, widening)
    inflation = float(np.mean(widening[free] ** 2)) if free.any() else 1.0
    return Uncertainty(point, covariance, unbounded, inflation, shift, undone / sd, pressure)
