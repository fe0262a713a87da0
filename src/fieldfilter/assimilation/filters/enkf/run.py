"""Search the priors for the first ensemble, fit the noise levels, and filter."""

from functools import partial

import numpy as np
import xarray as xr

from fieldfilter.assimilation.filters.enkf import steps
from fieldfilter.assimilation.filters.enkf.settings import Options
from fieldfilter.assimilation.filters.field_problem import FieldProblem
from fieldfilter.assimilation.filters.fitting.evidence import Evidence, Filter
from fieldfilter.assimilation.filters.fitting.scoring import climb
from fieldfilter.assimilation.filters.fitting.search import Search
from fieldfilter.assimilation.filters.journal import Journal
from fieldfilter.assimilation.filters.posterior import labelled, of_particles
from fieldfilter.assimilation.filters.tracks import Tracks
from fieldfilter.base.progress import progress

_OPENING_FRAMES = 150  # for the search and the noise levels
_LEAST_SPREAD = 0.01  # of a prior's range
_THOROUGHNESS = 4  # of the search, since no climb follows it
_ENOUGH = 1e-3  # nats for each observation
_NUDGE = 0.01  # wide enough for a model whose rates jump


def _first_parameters(
    problem: FieldProblem, frames: int, members: int, seed: int, journal: Journal
) -> np.ndarray:
    """One Gaussian cannot cover a prior with many modes, so it starts about the search's best."""
    count = len(problem.parameters)
    if not count:
        return np.empty((members, 0))
    search = Search(problem, problem.resolution, frames)
    found = [journal.once(search.population, 3 * seed + turn, _THOROUGHNESS) for turn in range(2)]
    points, _ = min(found, key=lambda one: one[1])
    spread = np.hypot(2 * points[: len(points) // 2].std(axis=0), _LEAST_SPREAD)
    drawn = np.random.default_rng(seed).normal(points[0], spread, (members, spread.size))
    return problem.unknowns.at(np.abs((drawn + 1) % 2 - 1))[:, :count]


def run(problem: FieldProblem, options: Options, seed: int, journal: Journal) -> xr.Dataset:
    problem.carry_every_parameter()
    frames = problem.frames_holding(_OPENING_FRAMES)
    point = problem.unknowns.start
    count = len(problem.parameters)
    with progress(f"fitting {problem.model_name}", None, unit="step") as bar:
        journal.on_step = bar.update
        parameters = _first_parameters(problem, frames, options.members, seed, journal)
        start = partial(
            steps.start,
            problem.equations,
            parameters=parameters,
            size=problem.first_size,
            seed=seed,
        )
        method = Filter(start, partial(steps.filter_block, problem.equations), _NUDGE)
        point = problem.unknowns.point(
            np.append(np.median(parameters, axis=0), problem.unknowns.at(point)[count:])
        )
        is_drift = np.char.endswith(np.array(problem.unknowns.names, str), "_drift")
        is_noise = (np.arange(point.size) >= count) & ~is_drift
        for free, length in (is_noise, frames), (is_drift, problem.fit_frames):  # a drift is slow
            if free.any():
                evidence = Evidence(problem, method, length, problem.resolution)
                point = climb(evidence, point, journal, _ENOUGH, free).point

    tracks = Tracks(problem, method, point, journal)
    members = np.asarray(tracks.filter_forwards(f"ensemble filter, seed {seed}").members)
    posterior = of_particles(problem, point, members[:, members.shape[1] - count :])
    result = (
        labelled(problem, posterior, seed).assign(tracks.variables()).assign(tracks.forecasts())
    )
    caveat = "An ensemble's intervals shrink too fast, and its noise levels get none: prefer `ekf`."
    return result.assign_attrs(substeps=tracks.substeps, interval_caveat=caveat)
