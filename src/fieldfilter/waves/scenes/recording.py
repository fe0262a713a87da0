"""The simulated recording: one of its scenes or a model's own run, seen by pixels or electrodes."""

from importlib import import_module
from types import ModuleType

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.frames import on_demand
from fieldfilter.waves.scenes import excitable_sheet, natural_sleep, three_rhythms
from fieldfilter.waves.scenes.electrodes import coordinates, pixels
from fieldfilter.waves.scenes.settings import MODELS_SCENE, Simulation

_SCENES = {"rhythms": three_rhythms, "sleep": natural_sleep, "excitable": excitable_sheet}


def _scene(simulation: Simulation) -> ModuleType:
    return import_module(MODELS_SCENE) if simulation.model else _SCENES[simulation.scene]


def _as_seen(movie: xr.DataArray, electrodes: int | None) -> xr.DataArray:
    if not electrodes or movie.dims != ("time", "y", "x"):
        return movie
    rows, columns = pixels(electrodes)

    def read(start: int, stop: int) -> np.ndarray:
        return movie.variable[start:stop].values[:, rows, columns]

    frames = on_demand(read, (movie.time.size, electrodes), movie.dtype)
    coords = {"time": movie.time.variable} | coordinates(electrodes)
    return xr.DataArray(frames, coords, ("time", "site"), attrs=movie.attrs)


def simulate_recording(simulation: Simulation) -> xr.DataArray:
    return _as_seen(_scene(simulation).recording(simulation), simulation.electrodes)


def simulated_stages(simulation: Simulation) -> pd.DataFrame:
    return _scene(simulation).stages(simulation)


def simulated_truth(simulation: Simulation) -> xr.Dataset:
    truth = _scene(simulation).truth(simulation)
    if not (simulation.is_a_field and simulation.electrodes):
        return truth
    seen = {name: _as_seen(truth[name], simulation.electrodes) for name in truth}
    return xr.Dataset(seen, attrs=truth.attrs)


def true_parameters(simulation: Simulation) -> dict[str, float]:
    """Those that hold in its first half, which is what a fit sees."""
    return _scene(simulation).parameters(simulation) if simulation.is_a_field else {}
