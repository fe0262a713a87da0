"""Fit the unknowns, filter forwards, and smooth backwards."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from fieldfilter.assimilation.filters.ekf import steps
from fieldfilter.assimilation.filters.ekf.fit import fit
from fieldfilter.assimilation.filters.ekf.settings import Options
from fieldfilter.assimilation.filters.ekf.smoother import keep_start, smooth_backwards
from fieldfilter.assimilation.filters.field_problem import FieldProblem
from fieldfilter.assimilation.filters.fitting.evidence import Evidence, Filter
from fieldfilter.assimilation.filters.fitting.intervals import refined_posterior
from fieldfilter.assimilation.filters.journal import Journal
from fieldfilter.assimilation.filters.posterior import Posterior, labelled
from fieldfilter.assimilation.filters.tracks import Tracks
from fieldfilter.assimilation.models.catalogue import BUILT_IN
from fieldfilter.assimilation.models.stiffness import has_a_jump
from fieldfilter.base.errors import InputError
from fieldfilter.base.progress import progress

_FOUND_ONCE = (
    "Only one of several searches led to this fit, so a better one may have been missed: narrow "
    "the priors, or give starting values."
)


def extended_filter(problem: FieldProblem, is_averaged: bool = False) -> Filter:
    equations = replace(problem.equations, is_averaged=is_averaged)
    return Filter(
        partial(steps.start, problem.equations, size=problem.first_size),
        partial(steps.filter_block, equations),
    )


def run(problem: FieldProblem, options: Options, seed: int, journal: Journal) -> xr.Dataset:
    """The method is deterministic: `seed` sets only the draws from its posterior."""
    middle = problem.values(problem.unknowns.start)
    is_own = problem.model_name not in BUILT_IN
    if is_own and has_a_jump(
        problem.equations, problem.resolution.cortex, middle, problem.scales.size
    ):
        raise InputError(
            f"The rates of {problem.model_name} jump, or have no derivative, and `ekf` needs one. "
            "Use `enkf`, or put a steep sigmoid in place of a step."
        )
    method = extended_filter(problem)
    posterior = Posterior(np.empty(0), np.empty((0, 0)))
    was_found_once = False
    if problem.unknowns.names:
        with progress(f"fitting {problem.model_name}", None, unit="step") as bar:
            journal.on_step = bar.update
            point, was_found_once = fit(problem, method, journal)
            evidence = Evidence(problem, method, problem.fit_frames, problem.resolution)
            careful = extended_filter(problem, is_averaged=True)
            posterior = Posterior(*journal.once(refined_posterior, evidence, point, careful))

    tracks = Tracks(problem, method, posterior.point, journal)
    tracks.filter_forwards(
        "extended filter", partial(keep_start, tracks) if options.smooth else None
    )
    result = (
        labelled(problem, posterior, seed).assign(tracks.variables()).assign(tracks.forecasts())
    )
    if was_found_once:
        result.attrs["fit_warnings"] = f"{result.attrs['fit_warnings']} {_FOUND_ONCE}".strip()
    if options.smooth:
        smooth_backwards(tracks)
        result = result.assign(tracks.variables("_smoothed"))
    return result.assign_attrs(substeps=tracks.substeps)
