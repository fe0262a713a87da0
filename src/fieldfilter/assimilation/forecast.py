"""A fitted model's forecasts, several frames ahead."""

import json
from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr
from jax import Array

from fieldfilter.assimilation.filters.checkpoint import Checkpoint
from fieldfilter.assimilation.filters.ekf.run import extended_filter
from fieldfilter.assimilation.filters.field_problem import BLOCK_FRAMES, FieldProblem
from fieldfilter.assimilation.filters.journal import Journal
from fieldfilter.assimilation.filters.sensors import Sensors, in_millivolts
from fieldfilter.assimilation.filters.settings import Grid
from fieldfilter.assimilation.filters.tracks import Tracks
from fieldfilter.assimilation.fitted import as_fitted
from fieldfilter.assimilation.models.catalogue import ModelFunction
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.equations import Equations, Values
from fieldfilter.base.errors import InputError
from fieldfilter.base.storage import about

_BATCH = 500  # frames that are stepped at once


@partial(jax.jit, static_argnums=0)
def _one_frame_on(
    equations: Equations, cortex: Cortex, values: Values, frames: tuple[Array, Array], step: tuple
) -> tuple[Array, Array]:
    """For each state and its time: the next state, and what the sensors read of it."""

    def advance(frame: tuple[Array, Array]) -> tuple[Array, Array]:
        state, time = frame
        rates = equations.rates(cortex, equations.with_carried(values, state))
        state = equations.advance(cortex, rates, state, (time, *step))
        return state, equations.visible(values, state, cortex.to_nodes.shape[1])

    return jax.lax.map(advance, frames, batch_size=_BATCH)


def _filtered(run: xr.Dataset, observed: xr.DataArray, model: str | ModelFunction | None) -> Tracks:
    """With every unknown at its fitted value, and any that drifts at its fitted start."""
    model, given = as_fitted(run, model)
    grid = Grid(
        modes=given.pop("modes"), extent=given.pop("extent"), substeps=run.attrs["substeps"]
    )
    drift = [name for name in json.loads(run.attrs["drift"]) if f"{name}_drift" in run]
    for name in drift:
        given[name] = float(run[name][:BLOCK_FRAMES].median())
        given[f"{name}_drift"] = float(run[f"{name}_drift"])
    priors = json.loads(run.attrs["priors"])  # beside these, the values are the start that is used
    is_the_same_line = "gain" in run and run.r.equals(observed.coords.get("r"))
    sensors = Sensors(in_millivolts(observed), run.gain.values if is_the_same_line else None)
    problem = FieldProblem(sensors, model, given, priors, drift, grid, run.attrs["fit_frames"])
    journal = Journal(Checkpoint(None, 0, []))
    tracks = Tracks(problem, extended_filter(problem), problem.unknowns.start, journal)
    tracks.filter_forwards("extended filter")
    return tracks


def forecasts_ahead(
    run: xr.Dataset,
    observed: xr.DataArray,
    horizons: Sequence[int],
    model: str | ModelFunction | None,
) -> dict[int, xr.DataArray]:
    """By their horizons. Large ones are made only as they are read."""
    found = {}
    with jax.enable_x64():
        tracks = _filtered(run, observed, model)
        problem, sensors = tracks.problem, tracks.problem.sensors
        advance = partial(
            _one_frame_on, problem.equations, problem.resolution.cortex, tracks.values
        )
        states = jnp.asarray(tracks.get("means"), float)
        for ahead in range(1, max(horizons) + 1):
            times = sensors.time + (ahead - 1) * sensors.frame_step
            states, seen = advance((states, times), (sensors.frame_step, tracks.substeps))
            if ahead in horizons:
                too_early = np.full((ahead, seen.shape[1]), np.nan)
                modes = np.vstack([too_early, seen])[: times.size]
                meaning = about("forecast of the observations", sensors.unit)
                values = tracks.field(modes, tracks.reading, meaning)
                found[ahead] = xr.Dataset({"forecast": values}, sensors.coords).forecast
    return found


def forecast(
    run: xr.Dataset,
    observed: xr.DataArray,
    ahead: int | Sequence[int] = 1,
    *,
    model: str | ModelFunction | None = None,
) -> xr.DataArray:
    """Forecast each frame from the frames up to `ahead` before it, with a fitted model.

    Parameters
    ----------
    run
        A result of `estimate`.
    observed
        The recording that was fitted, or another one. To look past its end, append frames of NaN.
    ahead
        A number of frames, or a list of them, which becomes the axis `ahead`.
    model
        For a result of a model of your own, that model.

    Returns
    -------
    The forecasts on the recording's axes. Against an unknown reference, they have a mean of zero.
    """
    horizons = np.atleast_1d(ahead)
    if horizons.dtype.kind not in "iu" or not horizons.size or horizons.min() < 1:
        raise InputError(f"ahead must be whole numbers of frames, from 1 up (got {ahead!r}).")
    found = forecasts_ahead(run, observed, horizons.tolist(), model)
    each = [found[frames].assign_coords(ahead=frames) for frames in horizons]
    return xr.concat(each, "ahead") if np.ndim(ahead) else each[0]
