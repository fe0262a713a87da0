"""Any model, or a fitted one, left to itself and observed through noise."""

from functools import partial
from typing import Any

import jax
import numpy as np
import xarray as xr
from jax import Array

from fieldfilter.assimilation.filters.sensors import Sensors, in_millivolts
from fieldfilter.assimilation.filters.settings import Grid
from fieldfilter.assimilation.fitted import as_fitted
from fieldfilter.assimilation.models.catalogue import (
    ModelFunction,
    defaults_of,
    find_model,
    name_of,
)
from fieldfilter.assimilation.models.checks import check_keywords, checked_equations
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.equations import Equations, Values
from fieldfilter.assimilation.models.modes import Modes
from fieldfilter.assimilation.models.stiffness import substeps_for
from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import spans
from fieldfilter.base.storage import about, attributes

_MODES = {1: 100, 2: 120}  # finer than any filter's default
_NOISE = {"observation_noise": 0.1, "process_noise": 0.05}


@partial(jax.jit, static_argnums=0)
def _states(
    equations: Equations, cortex: Cortex, values: Values, time: Array, step: tuple, seed: int
) -> Array:
    rates = equations.rates(cortex, values)
    root = equations.noise_root(cortex, values, step[0])

    def advance(state: Array, frame: tuple) -> tuple[Array, Array]:
        clock = frame[0] - step[0], *step
        state = equations.advance_with_noise(cortex, rates, state, clock, root, frame[1])
        return state, state

    keys = jax.random.split(jax.random.PRNGKey(seed), time.size)
    return jax.lax.scan(advance, equations.first_mean(cortex, values), (time, keys))[1]


def _run(
    sensors: Sensors, model: str | ModelFunction, settings: dict[str, Any], seed: int
) -> tuple[Equations, np.ndarray, Modes, dict[str, Any]]:
    """The equations, their state in each frame, their modes, and every value that was used."""
    grid = Grid.parse({name: settings.pop(name) for name in Grid.model_fields if name in settings})
    region = sensors.region(grid.extent)
    modes = Modes(region, grid.modes or _MODES[region.low.size])
    cortex, function = Cortex.of(modes), find_model(model)
    equations = checked_equations(function, cortex, settings, {})
    levels = dict.fromkeys(equations.noise_names, 0.0) | _NOISE
    levels |= {"noise_length": region.sides.max() / 10, "fine_share": 0.0, "offset": 0.0}
    check_keywords(name_of(model), settings, [*defaults_of(function), *levels])
    levels = {name: float(settings.get(name, level)) for name, level in levels.items()}
    for name, level in levels.items():
        if name != "offset" and not (level >= 0 and levels["noise_length"] > 0):
            raise InputError(
                f"A noise level must be 0 or above, and its length above 0: check {name}."
            )
    at_rest = np.zeros((1, modes.count))
    needed = substeps_for(equations, cortex, levels, at_rest, 1e-3, sensors.frame_step)
    substeps = grid.substeps or max(4, 2 * needed)
    states = np.asarray(
        _states(equations, cortex, levels, sensors.time, (sensors.frame_step, substeps), seed)
    )
    is_finite = (np.abs(states) < 1e30).all(axis=1)
    if not is_finite.all():
        raise InputError(
            f"The model {name_of(model)} blows up at t = {sensors.time[is_finite.argmin()]:g} s, "
            "or its rates are not finite there. Check its equations and their signs, or raise "
            "`substeps`."
        )
    return equations, states, modes, defaults_of(function) | settings | levels


def _at_sensors(modes: np.ndarray, here: np.ndarray, start: int, stop: int) -> np.ndarray:
    return modes[start:stop] @ here.T


def simulate(
    source: str | ModelFunction | xr.Dataset,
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
        A line, a movie or electrodes, whose times, places, mask and gaps are taken. A result has
        its own.
    seed
        The seed of the noise.
    model
        For a result of a model of your own, that model.
    **settings
        Values of the model's parameters; `offset`; `modes`, `substeps` and `extent`; and the noise.
        By default `observation_noise` is 0.1, `process_noise` is 0.05, `noise_length` is a tenth of
        the cortex, and a hidden variable's, such as `a_noise`, is 0.

    Returns
    -------
    `observed`, `true_state`, and each other variable and each parameter as `true_<name>`.
    """
    if isinstance(source, xr.Dataset):
        model, fitted = as_fitted(source, model)
        settings = fitted | settings
        sensors = Sensors.of_result(source) if like is None else Sensors(in_millivolts(like))
    elif like is None:
        raise InputError(
            "Give `like`: a line, a movie or electrodes, for the times and the places."
        )
    else:
        model, sensors = source, Sensors(in_millivolts(like))
    with jax.enable_x64():
        equations, states, modes, used = _run(sensors, model, dict(settings), seed)

    *fields, numbers = equations.split(states, modes.count)
    here = modes.at(sensors.places)
    rng = np.random.default_rng(seed)
    observed = np.full(sensors.observed.shape, np.nan, np.float32)
    has_gaps = like is not None and bool(like.isel(time=slice(1000)).notnull().any())
    for frames in spans(observed.shape):
        read = sensors.gain * (fields[0][frames] @ here.T) + used["offset"]
        read += rng.normal(0, used["observation_noise"], read.shape)
        observed[frames, sensors.mask] = np.where(
            np.isnan(sensors.read(frames)) & has_gaps, np.nan, read
        )

    origin = {"simulated": 1, "source": f"simulation of {name_of(model)}"}
    facts = about("simulated observations", sensors.unit) | origin
    facts["has_reference"] = int(sensors.has_reference)
    twin = xr.Dataset({"observed": (sensors.observed.dims, observed, facts)}, sensors.coords)
    for name, own in zip(["state", *equations.fields[1:]], fields, strict=True):
        meaning = about(f"true {name}", sensors.unit if name == "state" else "the model's")
        twin[f"true_{name}"] = sensors.on_axes(partial(_at_sensors, own, here), meaning)
    for name, track in zip(equations.numbers, numbers.T, strict=True):
        twin[f"true_{name}"] = "time", track, about(f"true {name}", "the model's")
    for name, value in used.items():
        if isinstance(value, int | float):
            twin[f"true_{name}"] = (), float(value), about(f"true {name}", "the model's")
    return twin.assign_attrs(
        origin | attributes({"model": name_of(model), "seed": seed, "modes": modes.count})
    )
