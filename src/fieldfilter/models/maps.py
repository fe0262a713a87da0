"""A parameter that varies over the cortex: by a few smooth shapes, or as a known map."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any

import jax.numpy as jnp
import numpy as np
import xarray as xr
from jax import Array
from jax.scipy.ndimage import map_coordinates
from scipy.interpolate import griddata

from fieldfilter.base.errors import InputError
from fieldfilter.models.cortex import Cortex
from fieldfilter.models.model import Model
from fieldfilter.models.modes import MAP_SHAPES
from fieldfilter.models.priors import Prior

WEIGHT = Prior(-3, 3, 0, is_optional=True)  # of one shape, in the map's scale
_GRID = {1: 1024, 2: 128}  # points along each axis, to which a known map is resampled
_BEYOND = 0.15  # of the cortex's side: so far may it reach past a known map


def weights_of(name: str) -> list[str]:
    return [f"{name}_shape{index + 1}" for index in range(MAP_SHAPES)]


def scale_of(prior: Prior | None, value: Any) -> float:
    """What a weight of 1 adds. It is 0 for a parameter that keeps its sign: that is multiplied."""
    if prior:
        return 0 if prior.low >= 0 else (prior.high - prior.low) / 4
    return 0 if value > 0 else max(1, abs(value))


def varied(mean: Any, weights: Any, scale: float, shapes: Any, cortex: Cortex) -> Array:
    """(place, ...), from `weights` (shape, ...) and `shapes` (place, shape). It keeps its mean."""
    if scale:
        return mean + scale * shapes @ weights
    return mean * jnp.exp(shapes @ weights) / cortex.mean(jnp.exp(cortex.shapes @ weights))


def with_maps(model: Model, scales: Mapping[str, float]) -> Model:
    """The same model, with the weights of each map's shapes as further parameters."""
    if not scales:
        return model
    signature = inspect.signature(model.function)

    @wraps(model.function)
    def function(cortex: Cortex, **values: Any) -> Any:
        for name, scale in scales.items():
            weights = jnp.array([values.pop(one) for one in weights_of(name)])
            values[name] = varied(values[name], weights, scale, cortex.shapes, cortex)
        return model.function(cortex, **values)

    kind = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(one, kind, default=0.0) for name in scales for one in weights_of(name)
    ]
    extended = signature.replace(parameters=[*signature.parameters.values(), *added])
    function.__signature__ = extended  # type: ignore[attr-defined]
    return replace(model, function=function)


def is_a_map(value: Any) -> bool:
    return isinstance(value, xr.DataArray) and {*value.dims} in ({"r"}, {"y", "x"}, {"site"})


def on_the_nodes(name: str, known: xr.DataArray, cortex: Cortex) -> Callable[[Cortex], Array]:
    """A known map, read at the nodes of this or of any finer grid. Holes take the nearest value."""
    axes = ["r"] if cortex.dimensions == 1 else ["x", "y"]
    if not {*axes} <= {*known.coords} or not np.isfinite(known).any():
        raise InputError(f"The map {name} needs values, and the coordinates {' and '.join(axes)}.")
    is_known = np.isfinite(known.values)
    places = np.column_stack([known[axis].broadcast_like(known).values[is_known] for axis in axes])
    low, high, nodes = places.min(axis=0), places.max(axis=0), np.asarray(cortex.nodes)
    margin = _BEYOND * np.ptp(nodes, axis=0)
    if (nodes.min(axis=0) < low - margin).any() or (nodes.max(axis=0) > high + margin).any():
        raise InputError(
            f"The map {name} reaches from {low} to {high} mm, and does not cover the cortex. Give "
            "it the recording's own coordinates."
        )
    count = _GRID[len(axes)]
    grid = tuple(np.meshgrid(*np.linspace(low, high, count).T, indexing="ij"))
    linear, nearest = (
        griddata(places, known.values[is_known].astype(float), grid, how)
        for how in ("linear", "nearest")
    )
    table = np.where(np.isnan(linear), nearest, linear).reshape(grid[0].shape)

    def read(cortex: Cortex) -> Array:
        indices = (cortex.nodes - low) / (high - low) * (count - 1)
        return map_coordinates(table, list(indices.T), order=1, mode="nearest")

    return read
