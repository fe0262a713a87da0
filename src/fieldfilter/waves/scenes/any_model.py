"""Any model, left to itself on the simulated sheet."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.settings import as_named
from fieldfilter.base.storage import POSITION, TIME, about
from fieldfilter.inference.simulate import simulate
from fieldfilter.models.catalogue import find_model
from fieldfilter.waves.scenes.electrodes import coordinates
from fieldfilter.waves.scenes.settings import EXTENT, FRAME_RATE, PIXEL_SIZE, SHAPE, Simulation

_TRUE_FRAMES = 500  # from the middle on, which is where a fit is drawn


def _values(simulation: Simulation) -> dict:
    return as_named(simulation.truth, find_model(str(simulation.model)).defaults)


def _twin(simulation: Simulation) -> xr.Dataset:
    """Electrodes read the field itself, so that the model's `cortex.y` is their own y."""
    frames, count = simulation.shape[0], simulation.electrodes
    coords: dict[str, tuple] = {"time": ("time", np.arange(frames) / FRAME_RATE, TIME)}
    sizes = {"site": count} if count else dict(zip("yx", SHAPE, strict=True))
    if count:
        coords |= coordinates(count)
    else:
        coords |= {axis: (axis, PIXEL_SIZE * np.arange(sizes[axis]), POSITION) for axis in sizes}
    blank = np.broadcast_to(np.float32(0), (frames, *sizes.values()))
    like = xr.DataArray(blank, coords, ("time", *sizes))
    settings: dict[str, Any] = {"extent": EXTENT} | _values(simulation)
    return simulate(str(simulation.model), like, seed=simulation.seed, **settings)


def recording(simulation: Simulation) -> xr.DataArray:
    return _twin(simulation).observed


def stages(simulation: Simulation) -> pd.DataFrame:
    return pd.DataFrame({"start": [0.0], "stop": [simulation.duration], "stage": ["unclassified"]})


def parameters(simulation: Simulation) -> dict[str, float]:
    values = find_model(str(simulation.model)).defaults | _values(simulation)
    return {name: float(one) for name, one in values.items() if isinstance(one, int | float)}


def truth(simulation: Simulation) -> xr.Dataset:
    """The parameters, and a stretch of each variable."""
    twin, middle = _twin(simulation).drop_vars("observed"), simulation.shape[0] // 2
    twin = twin.isel(time=slice(middle, middle + _TRUE_FRAMES))
    twin.coords["stage"] = "stage", ["all"], about("sleep stage")
    return twin.assign(
        {name: twin[name].expand_dims("stage") for name in twin if not twin[name].ndim}
    )
