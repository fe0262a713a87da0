"""Any model, or a fitted one, left to itself and observed through noise."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.geometry import time_first
from fieldfilter.base.memory import require_memory
from fieldfilter.base.observations import even_step, gain_of, in_millivolts
from fieldfilter.base.settings import checked_seed
from fieldfilter.base.storage import TIME
from fieldfilter.base.trials import by_trial, end_to_end
from fieldfilter.inference.fitted import FittedModel
from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.twin import Origin, twin_of
from fieldfilter.models.catalogue import find_model
from fieldfilter.models.maps import is_a_map, weights_of
from fieldfilter.models.model import ModelFunction


def _lasting(like: xr.DataArray, duration: float) -> xr.DataArray:
    """With the same start and step. Past its own end, its inputs are not known."""
    step = even_step(like.time.values.astype(float))
    if not (isinstance(duration, Real) and 2 * step <= duration < np.inf):
        raise InputError(f"duration must be at least two frames, in seconds (got {duration!r}).")
    frames = round(duration / step)
    require_memory(20 * frames * like.size / like.time.size, "The run", "Lower `duration`.")
    if frames <= like.time.size:
        return like.isel(time=slice(frames))
    first = like.drop_vars([name for name in like.coords if "time" in like[name].dims]).isel(time=0)
    longer = first.expand_dims(time=float(like.time[0]) + step * np.arange(frames))
    return longer.transpose(*like.dims).assign_coords(time=longer.time.assign_attrs(TIME))


def _with_inputs(like: xr.DataArray, inputs: Mapping[str, Any]) -> xr.DataArray:
    """An input on `trial` makes trials of a recording that has none."""
    for name, values in inputs.items():
        if not isinstance(values, xr.DataArray):
            values = xr.DataArray(values, dims=("trial", "time")[2 - min(2, np.ndim(values)) :])
        if "trial" in values.dims and "trial" not in like.dims:
            like = like.expand_dims(trial=values.sizes["trial"])
        sizes = {axis: like.sizes[axis] for axis in ("trial", "time") if axis in like.dims}
        if not values.sizes.items() <= sizes.items():
            raise InputError(f"inputs: {name} is on {dict(values.sizes)}, and the run on {sizes}.")
        like = like.assign_coords({name: values.variable})
    return like


def simulate(
    source: str | ModelFunction | xr.Dataset,
    /,
    like: xr.DataArray | None = None,
    *,
    seed: int = 0,
    model: str | ModelFunction | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Run a model from rest, with noise, and observe it.

    Parameters
    ----------
    source
        A model, as a function or a name; or a result of `estimate`, whose fitted model then runs.
    like
        A line, a movie or electrodes, whose times, places, mask, gaps, trials and inputs are taken.
        A result has its own.
    seed
        The seed of the noise.
    model
        For a result of a model of your own, that model.
    **settings
        Values of the model's parameters; `offset`; `modes`, `substeps` and `extent`; and the noise.
        By default `observation_noise` is 0.1, `process_noise` is 0.05, `noise_length` is a tenth of
        the cortex, and a hidden variable's, such as `a_noise`, is 0. So are `exposure`,
        `blurred_noise` and `lasting_noise`.
        Three more set up an experiment, unless the model has a parameter of that name. `duration`
        is that of the run or of each trial, in s. `inputs` maps names to numbers, to arrays on
        time, or to DataArrays on `trial` and `time`. `start` is one frame of a result, or maps
        variables to numbers or to DataArrays on the cortex.

    Returns
    -------
    `observed`, `true_state`, and each other variable and each parameter as `true_<name>`.
    """
    seed, origin, gain = checked_seed(seed), Origin(), None
    has_gaps = like is not None and bool(time_first(end_to_end(like))[:1000].notnull().any())
    if isinstance(source, xr.Dataset):
        fit = FittedModel.of(source, model, settings)
        model = model or source.attrs["model"]
        maps = {
            name: one for name, one in fit.record.maps.items() if not is_a_map(settings.get(name))
        }
        replaced = [weight for name in fit.record.maps.keys() - maps for weight in weights_of(name)]
        values = {name: one for name, one in fit.typical_values.items() if name not in replaced}
        settings = values | {"modes": source.attrs["modes"], "extent": fit.extent} | settings
        origin = Origin(fit, maps)
        if like is None:
            like = source.state.assign_attrs(has_reference=source.attrs.get("has_reference", 0))
            gain = gain_of(source)
    elif like is None:
        raise InputError(
            "Give `like`: a line, a movie or electrodes, for the times and the places."
        )
    else:
        model = source
    ours = {"duration", "inputs", "start"} - find_model(model).defaults.keys()
    duration, inputs, start = (
        settings.pop(key, None) if key in ours else None for key in ("duration", "inputs", "start")
    )
    if duration is not None:
        like, has_gaps = _lasting(like, duration), False
    like = _with_inputs(like.drop_vars("held_out", errors="ignore"), inputs or {})
    if start is not None and "trial" in like.dims:
        raise InputError(
            "Trials start from rest. To give a `start`, pick one with `isel(trial=0)`."
        )
    sensors = Sensors(in_millivolts(end_to_end(like)), gain)
    twin = twin_of(model, sensors, settings, seed, has_gaps, origin._replace(start=start or {}))
    for name in set(inputs or {}) - set(twin.attrs["inputs_used"].split()):
        raise InputError(f"inputs: the model takes no input {name}.")
    return by_trial(twin, like)
