"""Twins of any model on a dense line. They share no code with the package.

Heun's method takes 20 steps a frame on 146 nodes, of which every fifth is a sensor.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr

_STEPS = 20
_SETTLING = 100  # frames that are not returned


class DenseLine:
    """What a model is given in place of the package's cortex."""

    x = np.linspace(0, 10, 146)
    y = np.zeros(146)
    dimensions = 1
    distances = np.abs(np.subtract.outer(x, x))
    trapezium = x[1] * np.r_[0.5, np.ones(144), 0.5]

    def connections(self, weight: Callable[..., Any]) -> Callable[[Any], Any]:
        matrix = weight(self.x[:, None], 0, self.x, 0) * self.trapezium
        return lambda rate: matrix @ rate

    def kernel(self, weight: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return self.connections(lambda *_: weight(self.distances))

    def mean(self, field: Any) -> Any:
        return self.trapezium @ field / 10

    def laplacian(self, field: Any) -> Any:
        return jnp.diff(jnp.pad(field, 1, "reflect"), 2) / self.x[1] ** 2


def twin(
    model: Callable[..., Any],
    values: Mapping[str, Any],
    noise: Mapping[str, float],
    frame_step: float,
    frames: int,
    sensor_noise: float,
    seed: int,
    start: Mapping[str, Any] | None = None,
    steps: int = _STEPS,
    inputs: Mapping[str, Any] | None = None,
    settling: int = _SETTLING,
) -> xr.Dataset:
    """`observed`, and each variable. A scalar is held as a uniform field.

    `noise` is what a frame adds to each, with a correlation length of 1 mm. An input is 0 while the
    twin settles.
    """
    line, rng, h = DenseLine(), np.random.default_rng(seed), frame_step / steps
    variances, axes = np.linalg.eigh(np.exp(-(line.distances**2) / 2))
    root = axes[:, variances > 1e-6] * np.sqrt(variances[variances > 1e-6] / steps)
    time = frame_step * np.arange(-settling, frames)
    inputs = {name: np.broadcast_to(one, frames) for name, one in (inputs or {}).items()}
    with jax.enable_x64():
        made = model(line, **values)
        rates, observe = made if isinstance(made, tuple) else (made, lambda first, *_: first)
        _, *arguments = inspect.signature(rates).parameters.values()
        is_field = {
            one.name: one.default is one.empty for one in arguments if one.name not in inputs
        }
        levels = np.array([noise.get(name, 0) for name in is_field])[:, None]
        has_nodes = np.array(list(is_field.values()))[:, None]

        def variables(state: Any) -> list:
            return [
                own if wide else own[0] for own, wide in zip(state, is_field.values(), strict=True)
            ]

        def velocity(t: Any, state: Any, given: dict) -> Any:
            return jnp.stack(
                jnp.broadcast_arrays(line.x, *rates(t, *variables(state), **given))[1:]
            )

        def heun(state: Any, step: tuple) -> tuple[Any, Any]:
            t, normals, given = step
            kick = levels * jnp.where(has_nodes, normals @ root.T, normals[:, :1] / steps**0.5)
            early = velocity(t + 1e-9, state, given)
            late = velocity(t + h - 1e-9, state + h * early + kick, given)
            state = state + h * (early + late) / 2 + kick
            return state, jnp.vstack([observe(*variables(state)), state])[:, ::5]

        starts = (time[:, None] - frame_step + h * np.arange(steps)).ravel()
        normals = rng.standard_normal((starts.size, len(is_field), root.shape[1]))
        given = {name: np.pad(one, (settling, 0)).repeat(steps) for name, one in inputs.items()}
        first = np.array([(start or {}).get(name, 0) + 0 * line.x for name in is_field])
        seen = np.asarray(jax.lax.scan(heun, first, (starts, normals, given))[1])[
            steps - 1 :: steps
        ]
    signal, *hidden = seen[settling:].transpose(1, 0, 2)
    found = {"observed": signal + rng.normal(0, sensor_noise, signal.shape), "signal": signal}
    found |= dict(zip(is_field, hidden, strict=True))
    coords = {"time": time[settling:], "r": line.x[::5]} | {
        name: ("time", one) for name, one in inputs.items()
    }
    return xr.Dataset({name: (("time", "r"), one) for name, one in found.items()}, coords)


def observe_twin(*arguments: Any, **settings: Any) -> xr.DataArray:
    return twin(*arguments, **settings).observed
