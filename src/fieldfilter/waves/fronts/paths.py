"""Waves that take one path are pooled, since noise bends each of them, but not all alike.

Their arrivals are averaged into one surface. A wave is then a multiple of that surface, unless its
own fits it better. That multiple is drawn towards the others' as far as their scatter is no more
than their errors (empirical Bayes), so waves that truly differ in speed stay different.
"""

import numpy as np

from fieldfilter.waves.fronts.surface import (
    SEARCH_FOR_AN_APEX,
    Arrivals,
    Shapes,
    Surface,
    fit_surface,
    fit_to_path,
)
from fieldfilter.waves.fronts.timing import Timed

_FEWEST = 3  # waves on a path
_SHARED_SITES = 0.7  # of those that either of two waves reaches
_ALIKE = 0.95  # the correlation of their arrival times


def _is_alike(one: np.ndarray, other: np.ndarray) -> bool:
    """Two maps (site,), with NaN where the wave does not come."""
    in_both = ~np.isnan(one + other)
    if in_both.sum() < _SHARED_SITES * np.count_nonzero(~(np.isnan(one) & np.isnan(other))):
        return False
    first, second = (frames[in_both] - frames[in_both].mean() for frames in (one, other))
    return bool(first @ second > _ALIKE * np.linalg.norm(first) * np.linalg.norm(second))


def _groups(waves: list[Timed], sites: int) -> list[list[int]]:
    """The most precise wave that is left starts each."""
    groups: list[tuple[np.ndarray, list[int]]] = []
    errors = [wave.surface.slowness_sd / (wave.surface.slowness + 1e-30) for wave in waves]
    for number in np.argsort(errors):
        if not waves[number].travels:
            continue
        frames = np.full(sites, np.nan)
        frames[waves[number].arrivals.sites] = waves[number].surface.frame
        members = next((members for first, members in groups if _is_alike(first, frames)), None)
        if members is None:
            groups.append((frames, [number]))
        else:
            members.append(number)
    return [members for _, members in groups if len(members) >= _FEWEST]


def _stacked(waves: list[Timed], sites: int) -> Arrivals:
    """The weighted mean arrival at every site that any of them reaches."""
    reached = np.bincount(np.concatenate([wave.arrivals.sites for wave in waves]), minlength=sites)
    is_common = reached >= reached.max()
    weights = np.zeros(sites)
    frames = np.zeros(sites)
    shared = np.zeros((sites, waves[0].arrivals.shared_errors.shape[1]))
    for wave in waves:
        own = wave.arrivals
        weight = 1 / own.variance
        weights[own.sites] += weight
        frames[own.sites] += weight * (own.frame - _start(wave, is_common))
        shared[own.sites] += weight[:, None] * own.shared_errors
    used = np.flatnonzero(reached)
    shared = shared[used] / (weights[used] * np.sqrt(reached[used]))[:, None]
    return Arrivals(used, frames[used] / weights[used], 1 / weights[used], shared)


def _start(wave: Timed, is_common: np.ndarray) -> float:
    """Its mean time at the sites that most waves reach, or else at all of its own."""
    at_common = is_common[wave.arrivals.sites]
    return float(wave.surface.frame[at_common if at_common.any() else slice(None)].mean())


def _shrunk(surfaces: list[Surface], on_path: list[np.ndarray], path_sd: float) -> list[Surface]:
    """`on_path` is each wave's gradient on the path. `path_sd` is the path's relative error."""
    usual = np.array([np.linalg.norm(gradient, axis=1).mean() for gradient in on_path])
    multiples = np.array([surface.slowness for surface in surfaces]) / usual
    errors = (np.array([surface.slowness_sd for surface in surfaces]) / usual) ** 2
    # Few waves cannot show that their scatter is zero, so it keeps its own standard error.
    between = max(multiples.var(ddof=1) - errors.mean(), 0) + errors.mean() / len(errors)
    kept = between / (between + errors)
    mean = np.average(multiples, weights=1 / (between + errors))
    factors = (mean + kept * (multiples - mean)) / multiples
    deviations = usual * np.sqrt(kept * errors + (1 - kept) * path_sd**2)
    return [
        surface._replace(
            frame=surface.frame.mean() + factor * (surface.frame - surface.frame.mean()),
            gradient=factor * surface.gradient,
            slowness_sd=deviation,
        )
        for surface, factor, deviation in zip(surfaces, factors, deviations, strict=True)
    ]


def pooled_surfaces(waves: list[Timed], shapes: Shapes) -> list[Surface]:
    """One for each of `waves`. A wave that shares no path keeps its own."""
    surfaces = [wave.surface for wave in waves]
    for members in _groups(waves, len(shapes.positions)):
        stacked = _stacked([waves[number] for number in members], len(shapes.positions))
        path = fit_surface(shapes, stacked)
        fits = {}
        gradients = []
        for number in members:
            own = np.searchsorted(stacked.sites, waves[number].arrivals.sites)
            fit = fit_to_path(shapes, waves[number].arrivals, path.frame[own], path.gradient[own])
            if fit.evidence > surfaces[number].evidence - SEARCH_FOR_AN_APEX:
                fits[number] = fit._replace(apex=path.apex)
                gradients.append(path.gradient[own])
        if len(fits) >= _FEWEST:
            shrunk = _shrunk(list(fits.values()), gradients, path.slowness_sd / path.slowness)
            for number, surface in zip(fits, shrunk, strict=True):
                surfaces[number] = surface
    return surfaces
