"""A simulated sleep recording, shaped like the paper's: 53 x 30 pixels of 0.3 mm at 50 Hz.

Three plane waves with wandering frequencies cross a masked cortex, with strengths that depend on
the sleep stage. It is not made by the neural field, so no filter's model fits it exactly.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from fieldfilter.base.frames import on_demand
from fieldfilter.base.storage import POSITION, TIME, about
from fieldfilter.waves.scenes.settings import FRAME_RATE, PIXEL_SIZE, SHAPE, Simulation

_NOISE = 0.15  # mV in each pixel
_STAGES = ("unclassified", "SWS", "REM")
_STAGE_EDGES = np.array([0, 0.4, 0.8, 1])


class _Rhythm(NamedTuple):
    f: float  # Hz
    wander: float  # its standard deviation, Hz
    nu: float  # 1/mm
    heading: float  # degrees, as a projection's angle
    strength: tuple[float, float, float]  # mV in each stage


_RHYTHMS = {
    "slow": _Rhythm(f=0.5, wander=0.02, nu=0.05, heading=75, strength=(0.35, 0.6, 0.25)),
    "delta": _Rhythm(f=2, wander=0.15, nu=0.06, heading=20, strength=(0.1, 0.12, 0.06)),
    "theta": _Rhythm(f=6, wander=0.3, nu=0.05, heading=130, strength=(0.08, 0.05, 0.12)),
}


def stages(simulation: Simulation) -> pd.DataFrame:
    edges = _STAGE_EDGES * simulation.duration
    return pd.DataFrame({"start": edges[:-1], "stop": edges[1:], "stage": _STAGES})


def truth(simulation: Simulation) -> xr.Dataset:
    """Each rhythm's amplitude (in a pixel), frequency, spatial frequency and heading."""
    rng = np.random.default_rng(simulation.seed)
    frames = simulation.shape[0]
    time = np.arange(frames) / FRAME_RATE
    stage = np.searchsorted(_STAGE_EDGES, time / simulation.duration, side="right") - 1
    rhythms = _RHYTHMS.values()
    f = np.array([rhythm.f for rhythm in rhythms])
    wander = np.array([rhythm.wander for rhythm in rhythms])
    nu = np.array([rhythm.nu for rhythm in rhythms])
    heading = np.array([rhythm.heading for rhythm in rhythms])
    strength = np.array([rhythm.strength for rhythm in rhythms])  # (rhythm, stage)

    def drift(seconds: float) -> np.ndarray:
        """Noise of unit variance, smooth over `seconds`, as (rhythm, time)."""
        smooth = gaussian_filter1d(rng.standard_normal((f.size, frames)), seconds * FRAME_RATE)
        return smooth * np.sqrt(2 * np.sqrt(np.pi) * seconds * FRAME_RATE)

    amplitude = gaussian_filter1d(strength[:, stage], FRAME_RATE / 2) * np.exp(0.15 * drift(3))
    frequency = f[:, None] + wander[:, None] * drift(1)
    return xr.Dataset(
        {
            "A": (("rhythm", "time"), amplitude, about("true amplitude in a pixel", "mV")),
            "f": (("rhythm", "time"), frequency, about("true temporal frequency", "Hz")),
            "nu": ("rhythm", nu, about("true spatial frequency", "1/mm")),
            "heading": ("rhythm", heading, about("true direction of travel", "degree")),
        },
        {"rhythm": ("rhythm", list(_RHYTHMS), about("rhythm")), "time": ("time", time, TIME)},
        {"simulated": 1},
    )


def recording(simulation: Simulation) -> xr.DataArray:
    waves = truth(simulation)
    y, x = (np.arange(size) * PIXEL_SIZE for size in SHAPE)
    down, across = y[:, None] - y.mean(), x - x.mean()
    cortex = np.abs(across / x.mean()) ** 2.5 + np.abs(down / y.mean()) ** 2.5 < 1
    heading = np.radians(waves.heading.values)[:, None, None]
    along = across * np.cos(heading) - down * np.sin(heading)
    patterns = np.exp(2j * np.pi * waves.nu.values[:, None, None] * along)
    phasors = (waves.A * np.exp(-2j * np.pi * waves.f.cumsum("time") / FRAME_RATE)).values

    def read(start: int, stop: int) -> np.ndarray:
        noise = [
            np.random.default_rng([simulation.seed, 1, frame]).normal(0, _NOISE, SHAPE)
            for frame in range(start, stop)
        ]
        return (np.einsum("kt,kyx->tyx", phasors[:, start:stop], patterns).real + noise) * cortex

    return xr.DataArray(
        on_demand(read, simulation.shape, np.dtype("f4")),
        {"time": waves.time, "y": ("y", y, POSITION), "x": ("x", x, POSITION)},
        ("time", "y", "x"),
        attrs=about("simulated signal", "mV") | {"simulated": 1, "source": "simulated recording"},
    )
