"""Each method's way from a problem to its result: fit, filter the whole recording, and label."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, cast

import jax
import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from fieldfilter.base.checkpoint import Checkpoint
from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import spans
from fieldfilter.base.progress import progress
from fieldfilter.base.settings import unknown
from fieldfilter.base.storage import about
from fieldfilter.inference import noise
from fieldfilter.inference.filters.ekf import EKF
from fieldfilter.inference.filters.enkf import ensemble_filter
from fieldfilter.inference.filters.ukf import UKF
from fieldfilter.inference.fitted import particles_as_set
from fieldfilter.inference.fitting.fit import Fit, first_likelihood, fit
from fieldfilter.inference.fitting.intervals import Uncertainty, uncertainty
from fieldfilter.inference.fitting.likelihood import Likelihood
from fieldfilter.inference.fitting.map_spreads import fit_maps
from fieldfilter.inference.fitting.noise_sources import place_noise
from fieldfilter.inference.fitting.optimiser import optimise, select
from fieldfilter.inference.fitting.search import Search
from fieldfilter.inference.journal import Journal
from fieldfilter.inference.labels import labelled
from fieldfilter.inference.outliers import find_outliers
from fieldfilter.inference.posterior import (
    FAILED,
    Posterior,
    of_a_fit,
    of_particles,
    with_doubt,
)
from fieldfilter.inference.problem import Problem, pose
from fieldfilter.inference.sampling_error import cross_checked, with_sampling_error
from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.settings import (
    NOISE_PARAMETERS,
    OPENING_FRAMES,
    Assumptions,
    EkfOptions,
    EnkfOptions,
    NestedOptions,
    SpectralOptions,
)
from fieldfilter.inference.smoother import smooth_backwards
from fieldfilter.inference.spectral.fit import fit_spectrum
from fieldfilter.inference.spectral.whittle import Whittle
from fieldfilter.inference.tracks import Tracks
from fieldfilter.models.model import ModelFunction

_LEAST_SPREAD = 0.01  # of a prior's range
_THOROUGHNESS = 4  # of the search for an ensemble, since no optimisation follows it
_ENSEMBLE_TOLERANCE = 1e-3  # nats for each observation


class Outcome(NamedTuple):
    problem: Problem
    tracks: Tracks
    posterior: Posterior
    attributes: dict[str, Any]
    ensemble: list[list[float]] | None = None


def _tracks(likelihood: Likelihood, point: np.ndarray, journal: Journal) -> Tracks:
    """With no noise but that which is on, just as a stored fit is filtered again."""
    problem, values = likelihood.problem, likelihood.unknowns.values(point)
    theta, fitted = problem.theta(values), likelihood.space_at(values)
    bounds = {name: problem.priors[name][:2] for name in problem.augmented}
    space = problem.basis.state_space(problem.equations, theta, bounds, 1)
    space = replace(space, substeps=fitted.substeps, rest=fitted.rest, sizes=fitted.sizes)
    return Tracks(problem.basis, space, theta, likelihood.filter, journal)


def _frames_to_fit(sensors: Sensors, options: Any) -> int:
    recorded = int(np.sum(~sensors.is_blank))
    return sensors.whole_trials(options.frames_to_fit(recorded, "r" in sensors.observed.dims))


def _has_a_jump(problem: Problem) -> bool:
    theta = problem.theta(problem.first_guess)
    return problem.probe(
        theta, replace(problem.space, rest=problem.probe(theta).rest())
    ).has_a_jump()


def _gaussian(
    problem: Problem, method: str, options: EkfOptions, seed: int, journal: Journal
) -> Outcome:
    if _has_a_jump(problem):
        raise InputError(
            f"The rates of {problem.name} jump, and `{method}` needs them to be continuous. Use "
            "`enkf`, or put a steep sigmoid in place of a step."
        )
    found = fit(problem, UKF if method == "ukf" else EKF, journal, options.starts)
    posterior = of_a_fit(found, Uncertainty(*journal.once(uncertainty, found)))
    return _filtered(found, posterior, found.likelihood, options, journal)


def _filtered(
    found: Fit, posterior: Posterior, likelihood: Likelihood, options: EkfOptions, journal: Journal
) -> Outcome:
    tracks = _tracks(likelihood, posterior.point, journal)
    tracks.filter_forwards()
    if options.smooth:
        smooth_backwards(tracks)
    ending = {
        "converged": int(FAILED not in posterior.notes.values()),
        "starts_tried": found.starts,
        "confirmed": int(found.is_confirmed),
    }
    return Outcome(likelihood.problem, tracks, posterior, ending)


def _spectral(
    problem: Problem, method: str, options: SpectralOptions, seed: int, journal: Journal
) -> Outcome:
    """The extended filter then gives the states."""
    if problem.augmented or _has_a_jump(problem):
        raise InputError("`spectral` needs continuous rates, and parameters that do not drift.")
    frames = _frames_to_fit(problem.sensors, options)
    found = fit_spectrum(problem, frames, options, journal)
    posterior = of_a_fit(found, Uncertainty(*journal.once(uncertainty, found)))
    whittle, unknowns = cast(Whittle, found.likelihood), found.likelihood.unknowns
    if not whittle.expected(unknowns.values(posterior.point)):  # a correction has crossed the edge
        posterior = posterior._replace(point=found.point)
    fitted, expected = whittle.problem, whittle.expected(unknowns.values(posterior.point))
    if expected and "offset" in problem.priors:
        level = problem.basis.sensors.gain.mean() * expected.linear.observed[0]
        fitted = replace(fitted, fixed=fitted.fixed | {"offset": problem.scales.mean - level})
    likelihood = replace(first_likelihood(fitted, EKF), unknowns=unknowns)
    likelihood = likelihood.on(problem.basis, likelihood.frames).adapted(posterior.point)
    outcome = _filtered(found, posterior, likelihood, options, journal)
    chosen = {
        "band": list(whittle.spectra.band),
        "floor": whittle.spectra.floor,
        "fit_frames": frames,
    }
    return outcome._replace(attributes=outcome.attributes | chosen)


def _first_ensemble(problem: Problem, members: int, seed: int, journal: Journal) -> np.ndarray:
    """One Gaussian cannot cover a prior with many modes, so it starts about the search's best."""
    search = Search(first_likelihood(problem, EKF))
    if not search.count:
        return np.empty((members, 0))
    found = [
        journal.once(
            search.population, turn, search.pins(turn), problem.fixed["offset"], (), _THOROUGHNESS
        )
        for turn in (3 * seed, 3 * seed + 1)
    ]
    points, _ = min(found, key=lambda one: one[1])
    spread = np.hypot(2 * points[: len(points) // 2].std(axis=0), _LEAST_SPREAD)
    drawn = np.random.default_rng(seed).normal(points[0], spread, (members, spread.size))
    return search.unknowns.at(np.abs((drawn + 1) % 2 - 1))


def _ensemble(
    problem: Problem, method: str, options: EnkfOptions, seed: int, journal: Journal
) -> Outcome:
    first = _first_ensemble(problem, options.members, seed, journal)
    problem = problem.with_parameters_in_the_state()
    start = dict(zip(problem.parameters, np.median(first, axis=0), strict=True))
    likelihood = first_likelihood(problem, ensemble_filter(first, seed))
    unknowns = likelihood.unknowns
    is_drift = unknowns.among([f"{name}_drift" for name in problem.parameters])
    is_noise = likelihood.fittable() & ~unknowns.among(problem.parameters) & ~is_drift
    likelihood = likelihood.on(problem.basis, likelihood.frames)
    likelihood, (point, *_) = place_noise(likelihood, [start], is_noise, journal)
    point = select(likelihood, point, journal, is_noise).point
    likelihood = likelihood.adapted(point)
    if is_drift.any():  # a drift is slow
        longer = replace(likelihood, frames=problem.fit_frames)
        point = optimise(longer, point, journal, _ENSEMBLE_TOLERANCE, is_drift).point
    doubt = np.zeros((point.size, point.size))
    if problem.maps:
        likelihood, point, doubt, _ = fit_maps(
            replace(likelihood, frames=problem.fit_frames), point, journal
        )
    tracks = _tracks(likelihood, point, journal)

    def posterior_of(tracks: Tracks) -> Posterior:
        members = problem.space.split(np.asarray(tracks.filter_forwards().members)).augmented
        weights = np.full(len(members), 1 / len(members))
        return of_particles(likelihood.unknowns, point, members, weights)

    posterior = posterior_of(tracks)
    if problem.parameters:
        filter_of = partial(ensemble_filter, first)
        posterior = with_sampling_error(posterior_of, filter_of, posterior, tracks, seed)
    caveat = "An ensemble gives its noise levels no interval."
    return Outcome(
        problem, tracks, with_doubt(posterior, doubt), {"interval_caveat": caveat}, first.tolist()
    )


def _nested(
    problem: Problem, method: str, options: NestedOptions, seed: int, journal: Journal
) -> Outcome:
    if problem.maps:
        raise InputError(
            "`nested` takes a known map, but its evidence is too noisy to fit one. Use `ekf`."
        )
    for name in options.jitter.model_extra or {}:
        if name not in problem.parameters:
            raise InputError(
                f"jitter: {unknown('parameter', name, problem.parameters or ['none'])}"
            )
    constant = replace(problem.with_noise_as_given(), augmented=())
    problem = constant.with_parameters_in_the_state()
    filter_of = partial(particles_as_set, options.plain(), problem.priors)
    likelihood = first_likelihood(problem, filter_of(seed)).on(problem.basis, problem.fit_frames)
    point = np.full(len(problem.parameters), 0.5)
    tracks = _tracks(likelihood, point, journal)

    def posterior_of(tracks: Tracks) -> Posterior:
        last = tracks.filter_forwards(
            lambda index, record: tracks.put("size", index, record.extra, float)
        )
        parameters = problem.space.split(np.asarray(last.states)[:, 0]).augmented
        return of_particles(likelihood.unknowns, point, parameters, np.exp(last.outer))

    posterior = posterior_of(tracks)
    if problem.parameters and _has_a_jump(constant):  # which no Kalman filter could check
        posterior = with_sampling_error(posterior_of, filter_of, posterior, tracks, seed)
    elif problem.parameters:
        posterior = cross_checked(constant, posterior, journal)
    caveat = (
        "This is not the paper's scheme: it ran on the model's own modes, where an `f` is a real "
        "frequency. Its noise levels are given, not fitted."
    )
    return Outcome(problem, tracks, posterior, {"interval_caveat": caveat})


_RUNS: dict[str, Callable[..., Outcome]] = {
    "ekf": _gaussian,
    "ukf": _gaussian,
    "spectral": _spectral,
    "enkf": _ensemble,
    "nested": _nested,
}


def _depended_on(problem: Problem) -> Iterator[bytes]:
    yield repr((jax.__version__, problem.equations.digest, problem.fixed, problem.priors)).encode()
    sensors = problem.sensors
    yield from (array.tobytes() for array in (sensors.moments, sensors.places, sensors.gain))
    yield from (sensors.read(frames).tobytes() for frames in spans(sensors.observed.shape))


def _in_millivolts(settings: Mapping[str, Any], factor: float) -> dict[str, Any]:
    converted = dict(settings)
    for name in noise.IN_THE_DATAS_UNIT:
        if factor != 1 and settings.get(name) is not None:
            converted[name] = np.multiply(settings[name], factor).tolist()
    return converted


def run(
    sensors: Sensors,
    stated_unit: tuple[str, float],
    method: str,
    model: str | ModelFunction,
    given: Mapping[str, Any],
    assumptions: Assumptions,
    options: Any,
    seed: int,
    checkpoint: Callable[[Iterator[bytes]], Checkpoint],
) -> xr.Dataset:
    """`stated_unit` is that of the data as the user has them, and its factor to the model's."""
    levels = {name: getattr(options, name, None) for name in [*NOISE_PARAMETERS, "process_noise"]}
    given = {name: level for name, level in levels.items() if level is not None} | dict(given)
    given, ranges = (
        _in_millivolts(one, stated_unit[1]) for one in (given, assumptions.priors.given())
    )
    frames = _frames_to_fit(sensors, options)
    if method == "spectral":
        frames = min(frames, OPENING_FRAMES)
    if not getattr(options, "keep_outliers", True):
        sensors = sensors.without(find_outliers(sensors, frames))
    # For this call alone. The matrices are small, so BLAS's threads would only wait for each other.
    with jax.enable_x64(), threadpool_limits(1, "blas"):
        problem = pose(
            sensors, model, given, ranges, assumptions.drift, assumptions.maps, options, frames
        )
        problem.probe(problem.theta(problem.first_guess)).refuse_what_is_not_finite(problem.name)
        with progress(f"fitting {problem.name}", None, unit="step") as bar:
            journal = Journal(checkpoint(_depended_on(problem)), bar.update)
            outcome = _RUNS[method](problem, method, options, seed, journal)
    result = labelled(
        outcome.problem, outcome.tracks, outcome.posterior, outcome.ensemble, stated_unit, seed
    )
    if "size" in journal.arrays:
        size = outcome.tracks.get("size")
        is_resampled = (size <= options.resample_below * options.parameter_particles).astype(
            np.int8
        )
        result["effective_size"] = "time", size, about("effective parameter particles")
        result["resampled"] = "time", is_resampled, about("1 where the outer filter resampled")
    return result.assign_attrs(outcome.attributes)
