"""Optimise from one start after another on a short stretch, until two agree on the best optimum."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count

import numpy as np
from scipy.stats import qmc

from fieldfilter.inference.filters.ekf import EKF
from fieldfilter.inference.fitting.likelihood import Likelihood
from fieldfilter.inference.fitting.noise_sources import SCANNED_FRAMES, Start, place_noise
from fieldfilter.inference.fitting.optimiser import (
    LOOSELY,
    ROUGHLY,
    UNIFORM_PRECISION,
    WORTH_A_PARAMETER,
    Optimum,
    optimise,
)
from fieldfilter.inference.fitting.search import AVOIDED, Search
from fieldfilter.inference.journal import Journal

SAME_PLACE = 0.04  # of each prior's range
_SAME_LIKELIHOOD = 2  # nats
_MOST_WITH_SIGMA_POINTS = 3  # starts
_MANY_PARAMETERS = 4
_SCREENED = 8


def ranked(likelihood: Likelihood, optima: Sequence[Optimum]) -> list[Optimum]:
    """The best first. Each optional unknown that is on must pay for itself."""

    def merit(optimum: Optimum) -> float:
        off = likelihood.unknowns.is_off(optimum.point).sum()
        return optimum.log_likelihood + WORTH_A_PARAMETER * off

    return sorted(optima, key=merit, reverse=True)


def distance(likelihood: Likelihood, one: Optimum, other: Optimum) -> float:
    """The most that one of the model's parameters differs, as a share of its prior."""
    is_parameter = likelihood.unknowns.among(likelihood.problem.parameters)
    return float(np.abs(one.point - other.point)[is_parameter].max(initial=0))


def is_confirmed(likelihood: Likelihood, optima: Sequence[Optimum]) -> bool:
    """Whether another start has ended at the first optimum, or at one as good."""
    best, *others = optima
    return np.isfinite(best.log_likelihood) and any(
        distance(likelihood, best, other) < SAME_PLACE
        or np.isclose(best.log_likelihood, other.log_likelihood, rtol=0, atol=_SAME_LIKELIHOOD)
        for other in others
    )


class Starts:
    def __init__(self, likelihood: Likelihood, journal: Journal, most: int) -> None:
        self.problem, self.journal, self.most = likelihood.problem, journal, most
        self.search = Search(likelihood)

    def _offset(self, start: Start, turn: int) -> dict[str, float]:
        """Where the data lie far from the model's rest, every other start makes up for that."""
        likelihood, scales = self.search.likelihood, self.problem.scales
        prior = self.problem.priors.get("offset")
        if not (prior and prior.is_optional):
            return {}
        values = likelihood.unknowns.values(likelihood.unknowns.point(start))
        probe = self.problem.probe(self.problem.theta(values), likelihood.space_at(values))
        gap = scales.mean - probe.signals(probe.start[None])[0, 0]
        return {"offset": gap if abs(gap) > 2 * scales.size and turn % 2 == 0 else 0.0}

    def _searched(self, turn: int, pins: np.ndarray, avoided: list, thoroughness: int = 1) -> Start:
        offset = self._offset({}, turn).get("offset", self.problem.fixed["offset"])
        points, _ = self.journal.once(
            self.search.population, turn, pins, offset, avoided, thoroughness
        )
        return self.search.unknowns.values(points[0])

    def guesses(self) -> list[Start]:
        """The user's start and the model's own, if they cover every parameter."""
        priors = self.search.priors
        if any(prior.guess is None for prior in priors.values()):
            return []
        kinds = dict.fromkeys(kind for prior in priors.values() for kind in prior.other_guesses)
        first = {name: prior.guess for name, prior in priors.items() if prior.guess is not None}
        others = [
            {name: priors[name].other_guesses.get(kind, first[name]) for name in priors}
            for kind in kinds
        ]
        return [first, *others]

    def _starts(self, given: Sequence[Start], optima: list[Optimum]) -> Iterator[Start]:
        """A search keeps away from the best of the `optima` so far, and so may find another."""
        yield from given
        for turn in count() if self.search.count and len(self.guesses()) < 2 else ():
            best = [one.point[: self.search.count] for one in optima[:1]]
            yield self._searched(turn, self.search.pins(turn), best)

    def optimised(self, likelihood: Likelihood, start: Start, best: Optimum) -> Optimum:
        """From the noise of the `best`, which is fitted first, or it would bend the parameters."""
        early, unknowns = likelihood.fittable(with_late=False), likelihood.unknowns
        point = unknowns.point(unknowns.values(best.point) | dict(start))
        of_noise = early & ~unknowns.among(self.problem.parameters)
        point = optimise(likelihood, point, self.journal, LOOSELY, of_noise, most_steps=3).point
        bar = best.log_likelihood - likelihood.margin
        return optimise(likelihood, point, self.journal, ROUGHLY, early, bar=bar)

    def _completed(self, likelihood: Likelihood, optimum: Optimum) -> Optimum:
        """A start may explain one part of the data, such as one of two waves, and miss the rest.

        That part's parameters are the better fixed half. They stay, and the rest are sought again.
        """
        (errors,) = self.journal.once(_relative_errors, likelihood, optimum.point)
        errors, places = errors[: self.search.count], optimum.point[: self.search.count]
        found = self._searched(1, np.where(errors < np.median(errors), places, np.nan), [], 2)
        return ranked(likelihood, [optimum, self.optimised(likelihood, found, optimum)])[0]

    def _likeliest(self, likelihood: Likelihood, start: Start, turn: int, best: Optimum) -> Start:
        """Of a search's start and a few others. The search cannot judge what only noise drives."""
        unknowns, count = likelihood.unknowns, self.search.count
        places = 0.15 + 0.7 * qmc.Sobol(count, rng=turn).random(_SCREENED)
        is_far = np.abs(places - best.point[:count]).max(axis=1) > AVOIDED
        starts = [start, *map(self.search.unknowns.values, places[is_far])]
        brief = replace(likelihood, frames=self.problem.frames_holding(SCANNED_FRAMES))
        return max(
            starts, key=lambda one: brief(unknowns.point(unknowns.values(best.point) | dict(one)))
        )

    def explore(
        self, likelihood: Likelihood, first: Sequence[Start]
    ) -> tuple[Likelihood, list[Optimum]]:
        """The likelihood as adapted on the way, and where each start ended, the best first."""
        optima: list[Optimum] = []
        given = [*first, *self.guesses()]
        early = likelihood.fittable(with_late=False)
        starts = self._starts(given, optima)
        start = next(starts)
        # The search cannot judge what only noise drives, so the priors' middle competes with it.
        rivals = [start] if given else [start, {}]
        rivals = [{**one, **self._offset(one, turn)} for one in rivals for turn in (0, 1)]
        rivals = [one for index, one in enumerate(rivals) if one not in rivals[:index]]
        likelihood, points = place_noise(likelihood, rivals, early, self.journal)
        likelihood = likelihood.adapted(points[0])
        for point in points:
            bar = optima[0].log_likelihood - likelihood.margin if optima else -np.inf
            optimum = optimise(likelihood, point, self.journal, ROUGHLY, early, bar=bar)
            optima[:] = ranked(likelihood, [*optima, optimum])
        most = self.most if likelihood.filter is EKF else min(self.most, _MOST_WITH_SIGMA_POINTS)
        for turn, start in zip(range(1, most), starts, strict=False):
            if turn >= len(given) and (turn > 1 or likelihood.filter is not EKF):
                start = self._likeliest(likelihood, start, turn, optima[0])
            optimum = self.optimised(likelihood, {**start, **self._offset(start, turn)}, optima[0])
            is_settled = is_confirmed(likelihood, ranked(likelihood, [*optima, optimum]))
            if turn >= len(given) and self.search.count >= _MANY_PARAMETERS and not is_settled:
                optimum = self._completed(likelihood, optimum)
            optima[:] = ranked(likelihood, [*optima, optimum])
            if turn + 1 >= len(given) and is_confirmed(likelihood, optima):
                break
        for point in self.journal.once(_mirror_image, likelihood, optima[0])[0] if most > 1 else ():
            bar = optima[0].log_likelihood - likelihood.margin
            optima.append(optimise(likelihood, point, self.journal, ROUGHLY, early, bar=bar))
        return likelihood, ranked(likelihood, optima)


def _exchanged(likelihood: Likelihood, best: Optimum) -> Iterator[np.ndarray]:
    """Points at which two parameters have traded values, as two time constants in a chain can.

    The noise that passes through them may then scale by their ratio.
    """
    unknowns, values = likelihood.unknowns, likelihood.unknowns.values(best.point)
    levels = [name for name in likelihood.problem.equations.noise_names if name in values]
    for one, other in combinations(likelihood.problem.parameters, 2):
        traded = {one: values[other], other: values[one]}
        priors = [unknowns.priors[name] for name in traded]
        if all(
            p.low < value < p.high and value
            for p, value in zip(priors, traded.values(), strict=True)
        ):
            ratio = abs(values[one] / values[other])
            for factor in 1, ratio, 1 / ratio:
                point = unknowns.point(
                    values | traded | {name: factor * values[name] for name in levels}
                )
                if distance(likelihood, best, Optimum(point, -np.inf)) > AVOIDED:
                    yield point


def _mirror_image(likelihood: Likelihood, best: Optimum) -> tuple[np.ndarray]:
    """The likeliest exchange if it is in the race, as (0 or 1, unknown)."""
    brief = replace(likelihood, frames=likelihood.problem.frames_holding(SCANNED_FRAMES))
    tried = [(brief(point), point) for point in _exchanged(likelihood, best)]
    reached, point = max(tried, key=lambda one: one[0], default=(-np.inf, best.point))
    is_in_the_race = bool(tried) and reached > brief(best.point) - brief.margin
    return (point[None][: int(is_in_the_race)],)


def _relative_errors(likelihood: Likelihood, point: np.ndarray) -> tuple[np.ndarray]:
    """Each unknown's standard error from the curvature alone, over its own size."""
    unknowns = likelihood.unknowns
    if not np.isfinite(likelihood(point)):
        return (np.ones(point.size),)
    information = likelihood.derivatives(point, unknowns.is_active(point)).information
    covariance = np.linalg.pinv(information + UNIFORM_PRECISION * np.eye(point.size))
    values = unknowns.at(point)
    errors = unknowns.at(point + np.sqrt(np.abs(np.diag(covariance)))) - values
    return (np.abs(errors) / (np.abs(values) + 1e-300),)
