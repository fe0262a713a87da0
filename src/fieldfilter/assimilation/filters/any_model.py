"""Run a filter on any model, on a grid of the model's own."""

from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any

import jax
import numpy as np
import xarray as xr

from fieldfilter.assimilation.filters.checkpoint import Checkpoint
from fieldfilter.assimilation.filters.field_problem import FieldProblem
from fieldfilter.assimilation.filters.journal import Journal
from fieldfilter.assimilation.filters.methods import Method
from fieldfilter.assimilation.filters.problem import Assumptions
from fieldfilter.assimilation.filters.sensors import Sensors
from fieldfilter.assimilation.models.catalogue import ModelFunction
from fieldfilter.base.frames import spans

_LEVELS = ("observation_noise", "process_noise", "noise_length")
_OF_THE_PAPERS_SCHEME = ("state_prior_variance", "state_prior_length", "max_step_ratio")


def _depended_on(problem: FieldProblem) -> Iterator[bytes]:
    """The equations as JAX traces them, which shows an edit to anything that the model reads."""
    equations, cortex = problem.equations, problem.resolution.cortex
    values = problem.values(np.full(len(problem.unknowns.names), 0.5))
    parts = equations.split(equations.first_mean(cortex, values), cortex.to_nodes.shape[1])
    traced = jax.make_jaxpr(
        lambda values, t, parts: equations.velocity(
            cortex, equations.rates(cortex, values), t, parts
        )
    )(values, 0.0, parts)
    yield repr((jax.__version__, problem.constants, problem.unknowns.priors, str(traced))).encode()
    yield from (np.asarray(constant).tobytes() for constant in traced.consts)
    sensors = problem.sensors
    yield from (array.tobytes() for array in (sensors.time, sensors.places, sensors.gain))
    yield from (sensors.read(frames).tobytes() for frames in spans(sensors.observed.shape))


def run_any_model(
    sensors: Sensors,
    method: Method,
    model: str | ModelFunction,
    given: Mapping[str, Any],
    assumptions: Assumptions,
    options: Any,
    seed: int,
    checkpoint: Callable[[Iterator[bytes]], Checkpoint],
) -> xr.Dataset:
    levels = {name: getattr(options, name, None) for name in _LEVELS}
    given = {name: level for name, level in levels.items() if level is not None} | dict(given)
    if model == "amari":
        given = {name: value for name, value in given.items() if name not in _OF_THE_PAPERS_SCHEME}
    with jax.enable_x64():  # for this call alone: the user's own setting stays as it is
        frames = options.frames_to_fit(sensors.time.size, is_line="r" in sensors.observed.dims)
        problem = FieldProblem(
            sensors, model, given, assumptions.priors.given(), assumptions.drift, options, frames
        )
        journal = Journal(checkpoint(_depended_on(problem)))
        run = import_module(method.any_model_module).run(problem, options, seed, journal)
    return run.assign_coords(sensors.coords).assign_attrs(has_reference=int(sensors.has_reference))
