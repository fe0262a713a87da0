"""A model, left to itself and observed through noise. It needs no filter."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import spans
from fieldfilter.base.settings import unknown
from fieldfilter.base.storage import about, attributes
from fieldfilter.inference.basis import Basis
from fieldfilter.inference.free_run import run_accurately, run_freely, with_blur
from fieldfilter.inference.noise import no_noise
from fieldfilter.inference.probing import Probe
from fieldfilter.inference.problem import check_keywords, checked_levels
from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.settings import Resolution
from fieldfilter.inference.state_space import StateSpace
from fieldfilter.models.catalogue import find_model, name_of
from fieldfilter.models.equations import checked_equations
from fieldfilter.models.maps import is_a_map, on_the_nodes, with_maps
from fieldfilter.models.model import ModelFunction

_MODES = {1: 100, 2: 120}  # finer than any filter's default
_NOISE = {"observation_noise": 0.1, "process_noise": 0.05}


class Origin(NamedTuple):
    """What a run goes on from."""

    fit: Any = None  # a `FittedModel`, whose module would make every twin depend on the filters
    maps: Mapping[str, float] = {}
    start: Mapping[str, Any] = {}


def _with_start(
    basis: Basis, space: StateSpace, state: np.ndarray, start: Mapping[str, Any]
) -> np.ndarray:
    """A frame of a result also holds much else, and may hold none of a scalar."""
    equations, parts = space.equations, space.split(state)
    fields = dict(zip(equations.field_names, parts.fields, strict=True))
    fields[equations.fields[0]] = parts.fields[0]
    for name, value in start.items():
        if name not in [*fields, *equations.scalars]:
            if isinstance(start, xr.Dataset):
                continue
            raise InputError(f"start: {unknown('variable', name, [*fields, *equations.scalars])}")
        if name in fields and is_a_map(value):
            fields[name][:] = basis.modes.projection @ on_the_nodes(name, value, basis.cortex)(
                basis.cortex
            )
        elif np.ndim(value) or not np.isfinite(value):
            raise InputError(
                f"start: give {name} as a number, or a field as one frame's DataArray."
            )
        elif name in fields:
            fields[name][0] = value
        else:
            parts.scalars[equations.scalars.index(name)] = value
    return state


def _simulated(
    basis: Basis,
    model: str | ModelFunction,
    values: dict[str, Any],
    origin: Origin,
    seed: int,
    substeps: int | None,
) -> tuple[Probe, np.ndarray, np.ndarray, dict[str, Any]]:
    """The state in each frame, what the sensors' matrix acts on, and every value that was used."""
    name, plain = name_of(model), find_model(model)
    model = with_maps(plain, origin.maps)
    equations = checked_equations(model, basis.cortex, values, (), basis.sensors.recorded)
    basis = basis.told(equations)
    sensors, before = basis.sensors, basis.sensors.at_rest
    theta = no_noise(equations, (), basis.modes.region.sides.max() / 10) | _NOISE
    check_keywords(name, values, [*model.defaults, *theta])
    theta |= checked_levels({key: values[key] for key in theta if key in values})
    space = basis.state_space(equations, theta, {}, 1e-3)
    space = replace(space, rest=Probe(space, theta, before).rest())
    probe = Probe(space, theta, before)
    space = replace(
        space, substeps=substeps or max(4, 2 * probe.stable_substeps(probe.start[None]))
    )
    if origin.fit:
        origin.fit.require_inputs(equations)
        space = origin.fit.started_at(space, theta, sensors)
    probe = Probe(space, theta, before)
    first = _with_start(basis, space, probe.start.copy(), origin.start)
    run = run_freely if substeps else run_accurately
    states, observed = map(np.array, run(space, theta, first, sensors.moments, seed))
    is_finite = (np.abs(states) < 1e30).all(axis=1)
    if not is_finite.all():
        raise InputError(
            f"The model {name} blows up at t = {sensors.time[is_finite.argmin()]:g} s, or its "
            "rates are not finite there. Check its equations and their signs, or raise `substeps`."
        )
    observed = with_blur(space, theta, observed, np.random.default_rng([seed, 1]))
    used = {key: values.get(key, one) for key, one in plain.defaults.items()} | theta
    return probe, states, observed, used


def _at_sensors(modes: np.ndarray, here: np.ndarray, start: int, stop: int) -> np.ndarray:
    return modes[start:stop] @ here.T


def twin_of(
    model: str | ModelFunction,
    sensors: Sensors,
    settings: dict[str, Any],
    seed: int,
    has_gaps: bool = False,
    origin: Origin = Origin(),  # noqa: B008
) -> xr.Dataset:
    resolution = Resolution.pick(settings)
    values = {key: value for key, value in settings.items() if key not in Resolution.model_fields}
    region = sensors.region(resolution.extent)
    with jax.enable_x64():
        basis = Basis.of(sensors, region, resolution.modes or _MODES[region.low.size])
        probe, states, signal, used = _simulated(
            basis, model, values, origin, seed, resolution.substeps
        )
        space, true_signal = probe.space, probe.signals(states)

    equations, modes = space.equations, basis.modes
    fields, scalars, _, _ = space.split(states)
    here = modes.at(sensors.places)
    rng = np.random.default_rng(seed)
    observed = np.full(sensors.observed.shape, np.nan, np.float32)
    for frames in spans(observed.shape):
        read = signal[frames] @ basis.observation_matrix.T
        read += rng.normal(0, used["observation_noise"], read.shape)
        observed[frames, sensors.mask] = np.where(
            np.isnan(sensors.read(frames)) & has_gaps, np.nan, read
        )

    source = {"simulated": 1, "source": f"simulation of {name_of(model)}"}
    facts = about("simulated observations", sensors.unit) | source
    facts["has_reference"] = int(sensors.has_reference)
    twin = xr.Dataset({"observed": (sensors.observed.dims, observed, facts)}, sensors.coords)
    true = {"state": true_signal} | dict(zip(equations.field_names, fields, strict=True))
    for name, own in true.items():
        meaning = about(f"true {name}", sensors.unit if name == "state" else "the model's")
        twin[f"true_{name}"] = sensors.on_axes(partial(_at_sensors, own, here), meaning)
    for name, track in zip(equations.scalars, scalars.T, strict=True):
        twin[f"true_{name}"] = "time", track, about(f"true {name}", "the model's")
    for name, value in used.items():
        if isinstance(value, int | float):
            twin[f"true_{name}"] = (), float(value), about(f"true {name}", "the model's")
    return twin.assign_attrs(
        source
        | attributes(
            {
                "model": name_of(model),
                "seed": seed,
                "modes": modes.count,
                "inputs_used": " ".join(equations.inputs),
            }
        )
    )
