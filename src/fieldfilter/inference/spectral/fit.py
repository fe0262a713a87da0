"""Fit the cross-spectrum from a few stable starts, and test the linearisation on a free run."""

from dataclasses import replace

import numpy as np
from scipy.stats import qmc

from fieldfilter.base.errors import InputError
from fieldfilter.inference.filters.driver import Innovations
from fieldfilter.inference.filters.ekf import EKF
from fieldfilter.inference.fitting.fit import ALMOST_LINEAR, Fit, finished, sorted_out
from fieldfilter.inference.fitting.noise_sources import Start, place_noise
from fieldfilter.inference.fitting.optimiser import ROUGHLY, optimise
from fieldfilter.inference.fitting.starts import Starts, is_confirmed, ranked
from fieldfilter.inference.free_run import run_accurately
from fieldfilter.inference.journal import Journal
from fieldfilter.inference.linear import about
from fieldfilter.inference.problem import Problem
from fieldfilter.inference.settings import SpectralOptions
from fieldfilter.inference.spectral.cross_spectra import cross_spectra
from fieldfilter.inference.spectral.whittle import Whittle
from fieldfilter.models.priors import Unknowns

_SCREENED, _SCANNED = 32, 3  # starts
_IN_THE_RACE, _WITH_MAPS = 10, 100  # nats behind the best
_SETTLING = 500  # frames of a free run
_TWINS, _MOST_TWIN_FRAMES = 6, 60_000
_NOT_A_FILTER = EKF._replace(name="spectral")


def _whittle(problem: Problem, frames: int, options: SpectralOptions) -> Whittle:
    """A spectrum shows no offset, and its floor hides the sensors' noise, so that is measured."""
    count = options.modes_of_the_fit(problem.basis.modes.count, problem.basis.cortex.dimensions)
    basis = problem.basis.resized(count)
    scales = problem.scales
    spectra = cross_spectra(basis, scales.y, frames, scales.frequency, options.band, options.floor)
    fixed, measured = dict(problem.fixed), {"offset", "observation_noise"}
    if "observation_noise" in problem.priors:
        level = min(spectra.white_level, problem.unresolved.level or np.inf)
        fixed["observation_noise"] = float(np.clip(level, *problem.priors["observation_noise"][:2]))
    priors = {name: prior for name, prior in problem.priors.items() if name not in measured}
    parameters = [name for name in problem.parameters if name not in measured]
    problem = replace(problem, priors=priors, parameters=parameters, fixed=fixed)
    whittle = Whittle(
        problem, _NOT_A_FILTER, Unknowns(priors), problem.space, basis, 0, spectra=spectra
    )
    return whittle.on(basis, problem.fit_frames)


def _stable_starts(whittle: Whittle, starts: Starts) -> tuple[list[Start], list[Start]]:
    """Those that were given, and those of a screening of the priors."""
    problem, search = whittle.problem, starts.search
    places = 0.1 + 0.8 * qmc.Sobol(max(1, search.count), rng=0).random(_SCREENED)[:, : search.count]
    screened: list[Start] = [
        {},
        *map(search.unknowns.values, places[: _SCREENED * bool(search.count)]),
    ]
    found: tuple[list[Start], list[Start]] = [], []
    for own, candidates in zip(found, (starts.guesses(), screened), strict=True):
        for start in candidates:
            values = whittle.unknowns.values(whittle.unknowns.point(start))
            if expected := whittle.expected(values):
                own.append(start)
                linear, theta = expected.linear, problem.theta(values)
    if not any(found):
        raise InputError(
            f"The model {problem.name} has no stable rest wherever its priors were tried, and "
            "`spectral` needs one. Narrow the priors, or use `ekf`."
        )
    space, _ = whittle.on_device
    for frame in np.linspace(0, problem.sensors.time.size - 1, _SCREENED).astype(int):
        later = about(space, theta, problem.sensors.moments[frame], linear.rest)
        if not (
            np.array_equal(later.velocity, linear.velocity)
            and np.array_equal(later.jacobian, linear.jacobian)
        ):
            raise InputError(
                f"The rates of {problem.name} change with the time or with an input, so it has no "
                "rest, and `spectral` needs one. Use `ekf`."
            )
    return found


def _without_linearising(whittle: Whittle, point: np.ndarray) -> tuple[np.ndarray]:
    """What the model's nonlinear run adds to the residuals, or nothing if it is almost linear."""
    values, spectra, problem = whittle.unknowns.values(point), whittle.spectra, whittle.problem
    expected, theta = whittle.expected(values), problem.theta(values)
    assert expected
    space, rest = whittle.space_at(values), expected.linear.rest
    errors = np.random.default_rng(0).multivariate_normal(
        0 * rest, expected.covariance, 32, method="eigh", check_valid="ignore"
    )
    if problem.probe(theta, space).nonlinearity(rest + 0 * errors, errors) < ALMOST_LINEAR:
        return (np.empty(0),)
    frames = spectra.segments.starts[-1] + spectra.segments.tapers.shape[1]
    twins = int(np.clip(_MOST_TWIN_FRAMES // frames, 1, _TWINS))
    moments = np.tile(problem.sensors.at_rest, (_SETTLING + twins * frames, 1))
    _, observed = run_accurately(space, theta, rest, moments, 0)
    runs = np.split(observed[_SETTLING:] @ whittle.to_channels.T, twins)
    found = np.mean(
        [spectra.segments.periodograms(y, spectra.pooling).sum(axis=0) for y in runs], 0
    )
    found += whittle.white(theta, expected.linear)
    return (whittle.residuals(values, found),)


def fit_spectrum(problem: Problem, frames: int, options: SpectralOptions, journal: Journal) -> Fit:
    """`frames` are pooled, though the `problem` holds only the first of them."""
    for name in {"band", "floor"} & set(problem.model.defaults):
        raise InputError(f"`spectral` has a setting {name}, so rename that parameter of the model.")
    first = _whittle(problem, frames, options)
    starts = Starts(first, journal, options.starts)
    given, screened = _stable_starts(first, starts)
    free = first.fittable()
    whittle, points = place_noise(first, given or screened[:_SCANNED], free, journal)
    optima = ranked(whittle, [optimise(whittle, point, journal, ROUGHLY, free) for point in points])
    unknowns, best = whittle.unknowns, whittle.unknowns.values(optima[0].point)
    screened.sort(key=lambda start: -whittle(unknowns.point(best | dict(start))))
    for turn, start in zip(range(1, options.starts), [*given[1:], *screened], strict=False):
        optima = ranked(whittle, [*optima, starts.optimised(whittle, start, optima[0])])
        if turn + 1 >= len(given) and is_confirmed(whittle, optima):
            break
    margin = _WITH_MAPS if problem.maps else _IN_THE_RACE
    found = finished(whittle, *sorted_out(whittle, optima, margin), journal)
    found = found._replace(starts=len(optima), is_confirmed=is_confirmed(whittle, optima))
    (added,) = journal.once(_without_linearising, found.likelihood, found.point)
    if not added.size:
        return found
    here = found.likelihood.innovations(found.point)
    better = here.whitened - np.pad(added, [(len(here.whitened) - len(added), 0), (0, 0)])
    return found._replace(better=Innovations(better, here.log_scales))
