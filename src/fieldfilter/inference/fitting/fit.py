"""Explore a short stretch, lengthen it, and test the approximations that the fit has made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.inference.basis import SHEET_MODES
from fieldfilter.inference.filters.driver import Filter, Innovations
from fieldfilter.inference.filters.ekf import EKF
from fieldfilter.inference.filters.ukf import UKF
from fieldfilter.inference.fitting.likelihood import Likelihood, log_likelihood
from fieldfilter.inference.fitting.map_spreads import fit_maps
from fieldfilter.inference.fitting.noise_sources import Start, may_have_lasting_noise
from fieldfilter.inference.fitting.optimiser import (
    CLOSELY,
    ROUGHLY,
    Optimum,
    optimise,
    select,
)
from fieldfilter.inference.fitting.starts import SAME_PLACE, Starts, distance, is_confirmed, ranked
from fieldfilter.inference.journal import Journal
from fieldfilter.inference.problem import Problem
from fieldfilter.models.priors import Unknowns

_FIRST_FRAMES = 150
_LENGTHENING = 3  # a frequency that is right on one stretch is still on its peak in the next
_STILL_IN_THE_RACE = 10  # nats behind the best
_MOST_CONTENDERS = 3
_TESTED_FRAMES = 300
ALMOST_LINEAR = 0.01  # then the test with sigma points is not worth compiling
_LINEAR_ENOUGH = 0.1  # the root mean square by which sigma points change the whitened innovations


class OtherOptimum(NamedTuple):
    point: np.ndarray
    deficit: float  # nats, on the longest stretch that it was optimised on


class Fit(NamedTuple):
    likelihood: Likelihood
    point: np.ndarray
    others: list[OtherOptimum]
    map_doubt: np.ndarray
    starts: int = 1
    is_confirmed: bool = False  # by a second start
    better: Innovations | None = None  # of the first frames, with a better filter than the fit's


def first_likelihood(problem: Problem, method: Filter) -> Likelihood:
    """On the first frames and, for a sheet, on fewer modes."""
    basis = problem.basis
    likelihood = Likelihood(problem, method, Unknowns(problem.priors), problem.space, basis, 0)
    if basis.cortex.dimensions == 2 and basis.modes.count > 1.5 * SHEET_MODES[0]:
        basis = basis.resized(SHEET_MODES[0])
    return likelihood.on(basis, problem.frames_holding(_FIRST_FRAMES))


def _with_further_noise(
    likelihood: Likelihood, best: Optimum, journal: Journal
) -> tuple[Likelihood, Optimum]:
    """Lasting noise makes the state larger, so it is a candidate only where the data hint at it."""
    unknowns = likelihood.unknowns
    is_open = "lasting_noise" in unknowns.names and not likelihood.space.has_lasting_noise
    if (
        is_open
        and likelihood.filter in (EKF, UKF)
        and may_have_lasting_noise(likelihood, best.point)
    ):
        larger = replace(likelihood, space=replace(likelihood.space, has_lasting_noise=True))
        best = select(larger, best.point, journal, larger.fittable())
        return larger if unknowns.values(best.point)["lasting_noise"] else likelihood, best
    return likelihood, select(likelihood, best.point, journal, likelihood.fittable())


def sorted_out(
    likelihood: Likelihood, optima: Sequence[Optimum], margin: float
) -> tuple[list[Optimum], list[OtherOptimum]]:
    """Of the distinct optima, those that a longer stretch must judge, and those that are beaten."""
    distinct: list[Optimum] = []
    for optimum in ranked(likelihood, optima):
        is_new = all(distance(likelihood, optimum, one) >= SAME_PLACE for one in distinct)
        if is_new and np.isfinite(optimum.log_likelihood):
            distinct.append(optimum)
    if not distinct:
        raise InputError(
            f"The model {likelihood.problem.name} blows up on these data, or its rates are not "
            "finite. Check its equations and their signs, and that the data are in its unit."
        )
    contenders: list[Optimum] = []
    beaten = []
    for optimum in distinct:
        deficit = distinct[0].log_likelihood - optimum.log_likelihood
        if not contenders or (deficit <= margin and len(contenders) < _MOST_CONTENDERS):
            contenders.append(optimum)
        else:
            beaten.append(OtherOptimum(optimum.point, deficit))
    return contenders, beaten


def _with_noise_of(
    likelihood: Likelihood, best: Optimum, others: Sequence[Optimum]
) -> list[np.ndarray]:
    """Each of the `others` gets those optional parts that the `best` has switched on."""
    unknowns = likelihood.unknowns
    is_lent = unknowns.is_active(best.point) & ~unknowns.among(
        [*likelihood.problem.parameters, "offset"]
    )
    return [
        np.where(is_lent & ~unknowns.is_active(one.point), best.point, one.point) for one in others
    ]


def _stages(first: Likelihood) -> Iterator[tuple[Likelihood, bool]]:
    """Ever longer stretches, the last on all the modes, and whether the late unknowns join."""
    problem, frames = first.problem, _LENGTHENING * first.frames
    while frames < 0.8 * problem.fit_frames:
        yield replace(first, frames=frames), False
        frames *= _LENGTHENING
    if first.basis is not problem.basis:
        whole = replace(first, frames=problem.fit_frames)
        yield whole, False
        if first.unknowns.is_late.any():
            yield whole, True
    elif first.unknowns.is_late.any():
        yield replace(first, frames=problem.fit_frames), False
    yield first.on(problem.basis, problem.fit_frames), True


def finished(
    likelihood: Likelihood,
    contenders: Sequence[Optimum],
    beaten: list[OtherOptimum],
    journal: Journal,
) -> Fit:
    """The maps and the optional noise join the best, and all are optimised closely."""
    doubt, point = np.zeros((len(likelihood.unknowns.names),) * 2), contenders[0].point
    if likelihood.problem.maps:  # they may serve one that was behind better than the leader
        mapped = [fit_maps(likelihood, one.point, journal) for one in contenders]
        winner = int(np.argmax([one.evidence for one in mapped]))
        likelihood, point, doubt, _ = mapped[winner]
        contenders = [contenders[winner], *contenders[:winner], *contenders[winner + 1 :]]
        beaten = [] if np.any(likelihood.map_spreads) else beaten  # their deficits are out of date
    likelihood, best = _with_further_noise(likelihood, Optimum(point, -np.inf), journal)
    points = [best.point, *_with_noise_of(likelihood, best, contenders[1:])]
    found = [
        optimise(likelihood, point, journal, CLOSELY, likelihood.fittable()) for point in points
    ]
    (best,), more = sorted_out(likelihood, found, -np.inf)
    return Fit(likelihood, best.point, more + beaten, doubt)


def _fit_with(method: Filter, starts: Starts, first: Sequence[Start], journal: Journal) -> Fit:
    likelihood, optima = starts.explore(first_likelihood(starts.problem, method), first)
    was_confirmed = is_confirmed(likelihood, optima)
    contenders, _ = sorted_out(likelihood, optima, likelihood.margin)
    stages = list(_stages(likelihood.adapted(contenders[0].point)))
    beaten: list[OtherOptimum] = []
    for likelihood, with_late in stages:
        if likelihood.basis is not stages[0][0].basis:  # what the fewer modes find costs less
            rough = stages[-2][0]
            best = select(rough, contenders[0].point, journal, rough.fittable())
            points = _with_noise_of(rough, best, contenders[1:])
            contenders = [best, *(Optimum(point, -np.inf) for point in points)]
        free = likelihood.fittable(with_late)
        leader, *others = contenders
        found = [optimise(likelihood, leader.point, journal, ROUGHLY, free)]
        bar = found[0].log_likelihood - likelihood.margin
        found += [
            optimise(likelihood, one.point, journal, ROUGHLY, free, bar=bar) for one in others
        ]
        contenders, more = sorted_out(likelihood, found, _STILL_IN_THE_RACE)
        beaten += [other for other in more if other.deficit < likelihood.margin]

    return finished(likelihood, contenders, beaten, journal)._replace(
        starts=len(optima), is_confirmed=was_confirmed
    )


def _with_sigma_points(fit: Fit) -> Innovations:
    frames = fit.likelihood.problem.frames_holding(_TESTED_FRAMES)
    return replace(fit.likelihood, filter=UKF, frames=frames).innovations(fit.point)


def fit(problem: Problem, method: Filter, journal: Journal, most_starts: int) -> Fit:
    """`ekf` tests its own linearisation, and where that fails it finishes with sigma points."""
    likelihood = first_likelihood(problem, method)
    starts = Starts(likelihood, journal, most_starts)
    if method is UKF:
        return _fit_with(UKF, starts, [], journal)
    try:
        found = _fit_with(EKF, starts, [], journal)
    except InputError:  # the Jacobian may be what is not finite, as with a root
        return _fit_with(UKF, starts, [], journal)
    if found.likelihood.filter is UKF:
        return found
    values = found.likelihood.unknowns.values(found.point)
    if found.likelihood.nonlinearity(found.point) < ALMOST_LINEAR:
        return found
    there = Innovations(*journal.once(_with_sigma_points, found))
    if not np.isfinite(log_likelihood(there)):
        return found
    here = found.likelihood.innovations(found.point).whitened[: len(there.whitened)]
    change = np.sqrt(np.sum((there.whitened - here) ** 2) / np.count_nonzero(here))
    if change < _LINEAR_ENOUGH:
        return found._replace(better=there)
    return _fit_with(UKF, starts, [{name: values[name] for name in problem.parameters}], journal)
