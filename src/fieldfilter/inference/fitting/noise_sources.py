"""Which variables are noisy, each in its own unit, and whether the sensors' noise lasts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldfilter.inference.filters.driver import Filter
from fieldfilter.inference.filters.ekf import EKF
from fieldfilter.inference.filters.ukf import UKF
from fieldfilter.inference.fitting.likelihood import Likelihood, log_likelihood
from fieldfilter.inference.fitting.optimiser import LOOSELY, optimise
from fieldfilter.inference.journal import Journal
from fieldfilter.inference.noise import level_prior
from fieldfilter.models.priors import Unknowns

Start = Mapping[str, float]
SCANNED_FRAMES, _TRIED_FRAMES = 50, 100
_RUNG = np.sqrt(10)
_MOST_RUNGS = 16
_FLAT = 0.5  # nats
_TRIED_STEPS = 4
_MOST_KEPT = 3
_BRIEFLY = 5e-3  # nats for each observation
_NONLINEAR = 0.3
_ANOTHER_VALLEY = 0.15  # of a prior's range
_SIGNIFICANT = 3.5  # standard errors
_LAGS = 4
_OF_EACH_SENSOR_ALONE = 0.15  # what neighbours share more than this is fine activity


class Trial(NamedTuple):
    """Of one variable as the only noisy one."""

    log_likelihood: float
    likelihood: Likelihood
    point: np.ndarray
    scanned: np.ndarray  # the point before it was optimised


def open_levels(likelihood: Likelihood) -> list[str]:
    """Of the variables whose noise nobody has stated."""
    priors, names = likelihood.unknowns.priors, likelihood.problem.equations.noise_names
    return [name for name in names if name in priors and priors[name].is_optional]


def _scan(likelihood: Likelihood, start: Start, name: str) -> tuple[float, float]:
    """The level that fits best or at which the noise starts to do harm, and its log-likelihood."""
    values = likelihood.unknowns.values(likelihood.unknowns.point(start))
    tried: dict[int, float] = {}
    change = likelihood.problem.scales.change

    def at(rung: int) -> float:
        if rung not in tried:
            level = {name: change * _RUNG**rung}
            tried[rung] = log_likelihood(likelihood.innovations_of(values | level))
        return tried[rung]

    rung = 0
    while rung > -_MOST_RUNGS and not at(rung - 1) <= at(rung) + _FLAT > -np.inf:
        rung -= 1
    while rung < _MOST_RUNGS and at(rung + 1) > at(rung) - _FLAT:
        rung += 1
    return change * _RUNG**rung, at(rung)


def _trial(
    likelihood: Likelihood,
    starts: Sequence[Start],
    name: str,
    free: np.ndarray,
    journal: Journal,
    bar: float,
) -> Trial:
    """A scan over decades finds the level's scale, and then all is optimised briefly."""
    brief = replace(likelihood, frames=likelihood.problem.frames_holding(SCANNED_FRAMES))
    scales, reached = np.transpose([journal.once(_scan, brief, start, name) for start in starts])
    scale, start = float(scales[reached.argmax()]), starts[reached.argmax()]
    unknowns = Unknowns(likelihood.unknowns.priors | {name: level_prior(scale)})
    likelihood = replace(likelihood, unknowns=unknowns)
    scanned = unknowns.point({**start, name: scale})
    of_noise = free & ~unknowns.among(likelihood.problem.parameters)
    point = optimise(likelihood, scanned, journal, LOOSELY, of_noise, _TRIED_STEPS).point
    found = optimise(likelihood, point, journal, _BRIEFLY, free, _TRIED_STEPS, bar)
    return Trial(float(found.log_likelihood), likelihood, found.point, scanned)


def _is_correlated(series: np.ndarray, count: float) -> bool:
    products = [np.sum(series[lag:] * series[:-lag]) for lag in range(1, _LAGS + 1)]
    return bool(np.abs(products).max() * np.sqrt(count) > _SIGNIFICANT * np.sum(series**2))


def place_noise(
    likelihood: Likelihood, starts: Sequence[Start], free: np.ndarray, journal: Journal
) -> tuple[Likelihood, list[np.ndarray]]:
    """Try each variable as the only noisy one. Returns each level's own prior, and the good trials.

    Noise on a hidden variable may reach the sensors through a steep nonlinearity, which a Jacobian
    misses. So unless the best trial leaves white innovations, those get sigma points too.
    """
    names = open_levels(likelihood)
    if not names:
        return likelihood, [likelihood.unknowns.point(starts[0])]
    short = replace(likelihood, frames=likelihood.problem.frames_holding(_TRIED_FRAMES))
    trials: dict[str, Trial] = {}

    def attempt(method: Filter, name: str, starts: Sequence[Start] = starts) -> Trial:
        bar = max([-np.inf, *(trial.log_likelihood for trial in trials.values())]) - short.margin
        return _trial(replace(short, filter=method), starts, name, free, journal, bar)

    for name in names:
        trials[name] = attempt(likelihood.filter, name)
    best = max(trials.values(), key=lambda trial: trial.log_likelihood)
    whitened = best.likelihood.innovations(best.point).whitened
    is_adequate = np.isfinite(best.log_likelihood) and not _is_correlated(
        whitened, short.observations
    )
    if likelihood.filter is EKF and not is_adequate:
        is_hidden = likelihood.problem.equations.has_observe
        for name in [one for one in names if one != "process_noise" or is_hidden]:
            trial = trials[name]
            if not trial.likelihood.nonlinearity(trial.scanned) < _NONLINEAR:
                trials[name] = attempt(UKF, name)
        best = max(trials.values(), key=lambda trial: trial.log_likelihood)
    if not is_adequate or likelihood.filter is not EKF:
        # A variable may have lost only because its trial ended in another valley than the best's.
        values = best.likelihood.unknowns.values(best.point)
        start = {name: values[name] for name in values if name not in names}
        is_parameter = likelihood.unknowns.among(likelihood.problem.parameters)
        for name, trial in trials.items():
            if np.abs(trial.point - best.point)[is_parameter].max(initial=0) > _ANOTHER_VALLEY:
                again = attempt(best.likelihood.filter, name, [start])
                trials[name] = max(trial, again, key=lambda one: one.log_likelihood)
        best = max(trials.values(), key=lambda trial: trial.log_likelihood)
    priors = {name: trial.likelihood.unknowns.priors[name] for name, trial in trials.items()}
    unknowns = Unknowns(likelihood.unknowns.priors | priors)
    by_merit = sorted(trials.values(), key=lambda trial: -trial.log_likelihood)
    least = best.log_likelihood - short.margin
    points = [trial.point for trial in by_merit[:_MOST_KEPT] if not trial.log_likelihood < least]
    return replace(likelihood, unknowns=unknowns, filter=best.likelihood.filter), points


def may_have_lasting_noise(likelihood: Likelihood, point: np.ndarray) -> bool:
    """It would show in what the modes leave out or, if that is too little, in the innovations."""
    unresolved = likelihood.problem.unresolved
    if unresolved.freedom > likelihood.observations / 10:
        lasts = unresolved.memory * np.sqrt(unresolved.freedom) > _SIGNIFICANT
        return lasts and unresolved.sharing < _OF_EACH_SENSOR_ALONE
    return _is_correlated(likelihood.innovations(point).whitened, likelihood.observations)
