"""Intervals that allow for the error of a filter that draws random numbers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fieldfilter.base.checkpoint import Checkpoint
from fieldfilter.inference.filters.driver import Filter
from fieldfilter.inference.filters.ekf import EKF
from fieldfilter.inference.fitting.fit import fit
from fieldfilter.inference.fitting.intervals import Uncertainty, uncertainty
from fieldfilter.inference.journal import Journal
from fieldfilter.inference.posterior import (
    DISPUTED,
    Posterior,
    of_a_fit,
)
from fieldfilter.inference.problem import Problem
from fieldfilter.inference.tracks import Tracks

_FURTHER_RUNS = 3
_CLEARLY = 3  # standard errors
_LARGE_ERROR = 0.1  # of a value


def with_sampling_error(
    posterior_of: Callable[[Tracks], Posterior],
    filter_of: Callable[[int], Filter],
    first: Posterior,
    tracks: Tracks,
    seed: int,
) -> Posterior:
    """Members and particles do not know their own sampling error, but further runs show it."""

    def ends() -> tuple[np.ndarray]:
        points = [first.point]
        for own_seed in np.random.default_rng(seed).integers(2**31, size=_FURTHER_RUNS).tolist():
            unsaved = Journal(Checkpoint(None, 0, []))
            other = Tracks(tracks.basis, tracks.space, tracks.theta, filter_of(own_seed), unsaved)
            points.append(posterior_of(other).point)
        return (np.array(points),)

    (points,) = tracks.journal.once(ends)
    return first._replace(covariance=first.covariance + np.cov(points, rowvar=False))


def cross_checked(problem: Problem, particles: Posterior, journal: Journal) -> Posterior:
    """Particles collapse onto any value. So a Kalman filter is optimised from where they ended.

    Its covariance and the gap between the two widen the intervals, and a large gap is no estimate.
    """
    unknowns, values = particles.unknowns, particles.unknowns.values(particles.point)
    priors = {
        name: prior._replace(guess=values[name], other_guesses={})
        for name, prior in problem.priors.items()
    }
    found = fit(replace(problem, priors=priors), EKF, journal, most_starts=1)
    checked = of_a_fit(found, Uncertainty(*journal.once(uncertainty, found)))
    gap, covariance = checked.point - particles.point, particles.covariance + checked.covariance
    theirs = unknowns.at(checked.point)
    is_far = np.abs(unknowns.at(particles.point) - theirs) > _LARGE_ERROR * np.abs(theirs)
    is_far &= np.abs(gap) > _CLEARLY * np.sqrt(np.diag(covariance))
    notes = {
        name: DISPUTED if far else particles.notes[name] or checked.notes[name]
        for name, far in zip(unknowns.names, is_far, strict=True)
    }
    return particles._replace(covariance=covariance + np.outer(gap, gap), notes=notes)
