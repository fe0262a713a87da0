"""An excitable sheet whose noise sets off waves. It adapts more strongly in REM than in SWS.

These are the equations of the model `adapting`, without its slow input, but stepped on the pixels.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit

from fieldfilter.base.storage import POSITION, TIME, about
from fieldfilter.waves.scenes.settings import FRAME_RATE, PIXEL_SIZE, SHAPE, Simulation

TRUTH = {
    "tau": 0.03,
    "excitation": 4.2,
    "length": 1.6,
    "slope": 5.0,
    "threshold": 0.8,
    "adaptation_time": 0.3,
}
ADAPTATION = {"SWS": 2.0, "REM": 2.6}
_REM_FROM = 0.65  # of the duration
_PROCESS_NOISE = 1.4  # mV per root second
_PIXEL_NOISE = 0.2  # mV
_SUBSTEPS = 5
_TRUE_FRAMES = 500  # from the middle on, which is where a fit is drawn
_Y, _X = (np.arange(size) * PIXEL_SIZE for size in SHAPE)


def stages(simulation: Simulation) -> pd.DataFrame:
    edges = np.array([0, _REM_FROM, 1]) * simulation.duration
    return pd.DataFrame({"start": edges[:-1], "stop": edges[1:], "stage": list(ADAPTATION)})


def _bell(axis: np.ndarray, length: float) -> np.ndarray:
    return np.exp(-((np.subtract.outer(axis, axis) / length) ** 2))


def _noise_root(axis: np.ndarray) -> np.ndarray:
    variances, modes = np.linalg.eigh(_bell(axis, np.sqrt(2) * TRUTH["length"]))
    return (modes * np.sqrt(variances.clip(0))) @ modes.T


def _states(simulation: Simulation, frames: int) -> Iterator[np.ndarray]:
    """Activity and adaptation as (2, y, x) in each frame, by Heun's method."""
    tau, excitation, length, slope, threshold, adaptation_time = TRUTH.values()
    down, across = (
        _bell(axis, length) * PIXEL_SIZE / (np.sqrt(np.pi) * length) for axis in (_Y, _X)
    )
    rows, columns = _noise_root(_Y), _noise_root(_X)
    step = 1 / FRAME_RATE / _SUBSTEPS
    rng = np.random.default_rng(simulation.seed)

    def rates(state: np.ndarray, adaptation: float) -> np.ndarray:
        u, a = state
        firing = 4 / slope * (expit(slope * (u - threshold)) - expit(-slope * threshold))
        of_u = (-u + excitation * down @ firing @ across - adaptation * a) / tau
        return np.array([of_u, (u - a) / adaptation_time])

    state = np.zeros((2, *SHAPE))
    for frame in range(frames):
        adaptation = ADAPTATION["SWS" if frame < _REM_FROM * simulation.shape[0] else "REM"]
        for _ in range(_SUBSTEPS):
            kick = np.zeros_like(state)
            kick[0] = _PROCESS_NOISE * np.sqrt(step) * rows @ rng.standard_normal(SHAPE) @ columns
            now = rates(state, adaptation)
            state = state + step * (now + rates(state + step * now + kick, adaptation)) / 2 + kick
        yield state


def _coords(frames: range) -> dict[str, tuple]:
    time = np.array(frames) / FRAME_RATE
    return {"time": ("time", time, TIME), "y": ("y", _Y, POSITION), "x": ("x", _X, POSITION)}


def recording(simulation: Simulation) -> xr.DataArray:
    rng = np.random.default_rng([simulation.seed, 1])
    movie = np.empty(simulation.shape, np.float32)
    for frame, (u, _) in enumerate(_states(simulation, len(movie))):
        movie[frame] = rng.normal(u, _PIXEL_NOISE)
    facts = about("simulated signal", "mV") | {
        "simulated": 1,
        "source": "simulated excitable sheet",
    }
    return xr.DataArray(movie, _coords(range(len(movie))), ("time", "y", "x"), attrs=facts)


def parameters(simulation: Simulation) -> dict[str, float]:
    return TRUTH | {"adaptation": ADAPTATION["SWS"]}


def truth(simulation: Simulation) -> xr.Dataset:
    """The parameters by stage, and a stretch of both variables."""
    total = simulation.shape[0]
    frames = range(total // 2, min(total, total // 2 + _TRUE_FRAMES))
    states = np.array(
        list(islice(_states(simulation, frames.stop), frames.start, None)), np.float32
    )
    found = xr.Dataset(coords=_coords(frames), attrs={"simulated": 1})
    found["true_state"] = ("time", "y", "x"), states[:, 0], about("true activity", "mV")
    found["true_a"] = ("time", "y", "x"), states[:, 1], about("true adaptation", "mV")
    found.coords["stage"] = "stage", list(ADAPTATION), about("sleep stage")
    by_stage = {name: [value] * 2 for name, value in TRUTH.items()} | {
        "adaptation": list(ADAPTATION.values())
    }
    for name, values in by_stage.items():
        found[f"true_{name}"] = "stage", values, about(f"true {name}", "the model's")
    return found
