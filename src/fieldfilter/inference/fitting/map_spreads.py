"""How far each map varies, as the evidence chooses it (empirical Bayes).

The weights of a map's shapes have Gaussian priors, which narrow as the shapes get finer. Their
spread and that narrowing maximise the evidence, in Laplace's approximation.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldfilter.inference.fitting.likelihood import Likelihood
from fieldfilter.inference.fitting.optimiser import ROUGHLY, UNIFORM_PRECISION, optimise
from fieldfilter.inference.journal import Journal
from fieldfilter.models.maps import weights_of

_SPREADS = np.geomspace(3e-4, 0.15, 12)  # of the smoothest shape, as a share of its weight's range
_NARROWINGS = (0.5, 1.5, 3)  # powers of the wavenumber
_HINT, _WORTH_A_MAP = 1, 2.5  # nats
_ROUNDS, _STEPS = 3, 6
_JUST_ON = 1e-9


class Mapped(NamedTuple):
    likelihood: Likelihood
    point: np.ndarray
    doubt: np.ndarray  # (unknown, unknown): of the weights, over all spreads that the data allow
    evidence: float  # the log-likelihood, less what the maps had to gain


class _Proposal(NamedTuple):
    spreads: np.ndarray  # each weight's prior deviation, which is 0 for a flat map
    penalty: float  # nats that they must gain: Occam's factor, and a little for each map
    doubt: np.ndarray


def _posterior(
    information: np.ndarray, pull: np.ndarray, spreads: np.ndarray
) -> tuple[float, float, np.ndarray, np.ndarray]:
    """The log evidence, its part that is Occam's penalty, the mean and the covariance."""
    precision = information * np.outer(spreads, spreads) + np.eye(pull.size)
    covariance = np.linalg.inv(precision) * np.outer(spreads, spreads)
    mean, occam = covariance @ pull, np.linalg.slogdet(precision)[1] / 2
    return mean @ pull / 2 - occam, occam, mean, covariance


def _proposal(likelihood: Likelihood, point: np.ndarray) -> _Proposal:
    """The quadratic is only a guide, since a map also changes what the noise must explain.

    So it is tried on a hint, and is never narrowed here.
    """
    unknowns, problem = likelihood.unknowns, likelihood.problem
    groups = [unknowns.among(weights_of(name)) for name in problem.maps]
    is_weight = np.any(groups, axis=0)
    free = is_weight | (likelihood.fittable() & unknowns.is_active(point))
    derivatives = likelihood.derivatives(point, free)
    stretches = likelihood.scores_by_stretch(point, derivatives)
    away = is_weight * (point - unknowns.zero)
    pull = derivatives.scores(likelihood.innovations(point)).sum(axis=1)
    pull += derivatives.information @ away  # in which the present priors cancel
    information = derivatives.information - np.diag(likelihood.map_precisions)
    # A model that is wrong pulls further by chance than its information says.
    scatter = stretches[is_weight].var(axis=1, ddof=1) * stretches.shape[1]
    inflation = max(1, np.median(scatter / np.diag(information)[is_weight].clip(1e-9)))
    information, pull = information / inflation, pull / inflation

    before = np.where(is_weight, likelihood.map_spreads * inflation**0.5, UNIFORM_PRECISION**-0.5)
    spreads, doubt = before.copy(), np.zeros(information.shape)
    wavenumbers = problem.basis.modes.wavenumbers_of_shapes
    narrowings = [(wavenumbers / wavenumbers[0]) ** -power for power in _NARROWINGS]
    tried = np.vstack([0 * wavenumbers, *(np.outer(_SPREADS, one) for one in narrowings)])
    for own in groups * min(2, len(groups)):
        found = []
        for spreads[own] in tried:
            found.append(_posterior(information, pull, spreads))
        evidence, _, means, covariances = map(np.array, zip(*found, strict=True))
        best = tried[evidence.argmax() * (evidence.max() > evidence[0] + _HINT)]
        spreads[own] = np.maximum(best, before[own])
        errors = means - away * spreads.astype(bool)
        moments = covariances + errors[:, None] * errors[..., None]
        among = np.outer(own, own)
        doubt[among] = np.average(moments, 0, np.exp(evidence - evidence.max()))[among]
    new = sum(spreads[own].any() and not before[own].any() for own in groups)
    now, then = (_posterior(information, pull, one)[1] for one in (spreads, before))
    penalty = inflation * (now - then + _WORTH_A_MAP * new)
    return _Proposal(is_weight * spreads / inflation**0.5, penalty, doubt)


def fit_maps(likelihood: Likelihood, point: np.ndarray, journal: Journal) -> Mapped:
    """From an optimum with flat maps. The other unknowns follow."""
    doubt, zero = np.zeros((point.size, point.size)), likelihood.unknowns.zero
    paid = 0.0
    for _ in range(_ROUNDS if likelihood.problem.maps and np.isfinite(likelihood(point)) else 0):
        spreads, penalty, doubt = journal.once(_proposal, likelihood, point)
        if (spreads <= 2 * likelihood.map_spreads).all():
            break
        start = np.where((spreads > 0) & (point == zero), zero + _JUST_ON, point)
        mapped, bar = replace(likelihood, map_spreads=spreads), likelihood(point) + penalty
        found = optimise(mapped, start, journal, ROUGHLY / 4, mapped.fittable(), _STEPS, bar)
        if not found.log_likelihood > bar:
            break
        likelihood, point, paid = mapped, found.point, paid + float(penalty)
    return Mapped(likelihood, point, doubt, likelihood(point) - paid)
