"""A fitted model's forecasts, several frames ahead."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.trials import by_trial, end_to_end
from fieldfilter.inference.fitted import FittedModel
from fieldfilter.inference.time_step import one_frame_on
from fieldfilter.inference.tracks import Tracks
from fieldfilter.models.model import ModelFunction


def forecasts_ahead(
    tracks: Tracks, horizons: Sequence[int], memory: float
) -> dict[int, xr.DataArray]:
    """By their horizons, once the tracks are filtered. Large ones are made only as they are read.

    One frame ahead it is the filter's own forecast. Further on, its mean follows the model.
    """
    sensors, states, found = tracks.sensors, tracks.get("means"), {}
    for ahead in range(1, min(max(horizons), len(states)) + 1):
        moments = sensors.moments[(np.arange(len(states)) + ahead).clip(max=len(states) - 1)]
        states, observed = one_frame_on(tracks.space, tracks.theta, states, moments)
        found[ahead] = tracks.get("forecast")[1:] if ahead == 1 else observed[:-ahead]
        if ahead not in horizons:
            del found[ahead]
    labelled = {}
    for ahead in horizons:
        modes = np.full(tracks.get("forecast").shape, np.nan)
        modes[ahead:] = found.get(ahead, np.nan)
        values = tracks.forecast(modes, ahead, memory)
        labelled[ahead] = xr.Dataset({"forecast": values}, sensors.coords).forecast
    return labelled


def forecast(
    run: xr.Dataset,
    observed: xr.DataArray,
    ahead: int | Sequence[int] = 1,
    *,
    model: str | ModelFunction | None = None,
    **values: Any,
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
    **values
        Any value that the result could not store, such as a function.

    Returns
    -------
    The forecasts on the recording's axes. Against an unknown reference, they have a mean of zero.
    """
    horizons = np.atleast_1d(ahead)
    if horizons.dtype.kind not in "iu" or not horizons.size or horizons.min() < 1:
        raise InputError(f"ahead must be whole numbers of frames, from 1 up (got {ahead!r}).")
    with jax.enable_x64():
        fit = FittedModel.of(run, model, values)
        tracks = fit.tracks(end_to_end(observed))
        tracks.filter_forwards()
        found = forecasts_ahead(tracks, horizons.tolist(), fit.record.unresolved[1])
    each = [by_trial(found[frames], observed).assign_coords(ahead=frames) for frames in horizons]
    return xr.concat(each, "ahead") if np.ndim(ahead) else each[0]
