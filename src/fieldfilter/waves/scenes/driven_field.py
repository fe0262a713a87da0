"""The paper's neural field in two dimensions, driven by a plane wave."""

import numpy as np
import xarray as xr

from fieldfilter.base.storage import POSITION, TIME, about
from fieldfilter.paper.field import Constants
from fieldfilter.waves.scenes.scenes import Source

_STEP = 0.005  # s
_SPACING = 0.15  # mm
_SHAPE = (48, 64)
_NOISE = 0.3  # mV


def driven_sheet(drive: Source, seed: int, duration: float = 30) -> xr.DataArray:
    """The activity, seen through white noise at every second node and 50 times a second."""
    model = Constants()
    y, x = (np.arange(size) * _SPACING for size in _SHAPE)
    angle = np.radians(drive.direction)
    delay = (x * np.cos(angle) - y[:, None] * np.sin(angle)) / drive.speed

    def blur(axis: np.ndarray, length: float) -> np.ndarray:
        return np.exp(-((np.subtract.outer(axis, axis) / length) ** 2)) * _SPACING

    # A Gaussian in the plane is one along y times one along x.
    near_y, near_x = (blur(axis, model.excitation_length) for axis in (y, x))
    far_y, far_x = (blur(axis, model.inhibition_length) for axis in (y, x))
    rng = np.random.default_rng(seed)
    u = rng.normal(0, 0.1, _SHAPE)
    frames = []
    for step in range(round(duration / _STEP)):
        rate = 0.5 + 0.5 * np.tanh(0.5 * model.slope * (u - model.threshold))
        coupled = (
            model.excitation * near_y @ rate @ near_x - model.inhibition * far_y @ rate @ far_x
        )
        forcing = drive.A * np.cos(2 * np.pi * drive.f * (step * _STEP - delay))
        u = u + _STEP / model.tau * (coupled + forcing - u)
        if step % 4 == 0:
            frames.append(u[::2, ::2])
    coords = {
        "time": ("time", np.arange(len(frames)) * 4 * _STEP, TIME),
        "y": ("y", y[::2], POSITION),
        "x": ("x", x[::2], POSITION),
    }
    observed = frames + rng.normal(0, _NOISE, np.shape(frames))
    attrs = about("simulated activity", "mV") | {"simulated": 1, "source": "simulated field"}
    return xr.DataArray(observed, coords, ("time", "y", "x"), attrs=attrs)
