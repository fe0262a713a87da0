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

    def kernel(self, weight: Callable[[Any], Any]) -> Callable[[Any], Any]:
        trapezium = np.full(self.x.size, self.x[1])
        trapezium[[0, -1]] /= 2
        matrix = weight(self.distances) * trapezium
        return lambda rate: matrix @ rate


def observe_twin(
    model: Callable[..., Any],
    values: Mapping[str, Any],
    noise: Mapping[str, float],
    frame_step: float,
    frames: int,
    sensor_noise: float,
    seed: int,
    start: Mapping[str, float] | None = None,
    steps: int = _STEPS,
) -> xr.DataArray:
    """`noise` is what a frame adds to each field, with a correlation length of 1 mm."""
    line, rng, h = DenseLine(), np.random.default_rng(seed), frame_step / steps
    variances, axes = np.linalg.eigh(np.exp(-(line.distances**2) / 2))
    root = axes[:, variances > 1e-6] * np.sqrt(variances[variances > 1e-6] / steps)
    time = frame_step * np.arange(-_SETTLING, frames)
    with jax.enable_x64():
        rates = model(line, **values)
        names = list(inspect.signature(rates).parameters)[1:]
        levels = np.array([noise.get(name, 0) for name in names])[:, None]

        def velocity(t: Any, state: Any) -> Any:
            return jnp.stack(jnp.broadcast_arrays(*rates(t, *state)))

        def heun(state: Any, step: tuple) -> tuple[Any, Any]:
            t, normals = step
            kick = levels * (normals @ root.T)
            early = velocity(t + 1e-9, state)
            late = velocity(t + h - 1e-9, state + h * early + kick)
            state = state + h * (early + late) / 2 + kick
            return state, state[0, ::5]

        starts = (time[:, None] - frame_step + h * np.arange(steps)).ravel()
        normals = rng.standard_normal((starts.size, len(names), root.shape[1]))
        first = np.outer([(start or {}).get(name, 0) for name in names], np.ones(line.x.size))
        seen = np.asarray(jax.lax.scan(heun, first, (starts, normals))[1])[steps - 1 :: steps]
    observed = seen[_SETTLING:] + rng.normal(0, sensor_noise, (frames, seen.shape[1]))
    return xr.DataArray(observed, {"time": time[_SETTLING:], "r": line.x[::5]})
