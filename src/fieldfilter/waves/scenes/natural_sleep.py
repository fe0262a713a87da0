"""Simulated natural sleep, on the field of the paper's recording.

In SWS, slow waves start at irregular times from three origins. They are faster on the right than on
the left, and so they bend. Spindles come in brief bursts, and REM has a steady theta rhythm.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.frames import on_demand
from fieldfilter.base.storage import POSITION, TIME, about
from fieldfilter.waves.scenes import single_waves
from fieldfilter.waves.scenes.scenes import Scene, site_positions, smooth_noise
from fieldfilter.waves.scenes.settings import FRAME_RATE, PIXEL_SIZE, SHAPE, Simulation
from fieldfilter.waves.scenes.single_waves import Train, Waves

_STAGES = ("Wake", "SWS", "REM")
_STAGE_EDGES = np.array([0, 0.1, 0.7, 1])
_SLOW_WAVES = Train(
    speed=22, speed_on_the_right=30, origins=((-4.8, 2), (4, 1), (-1, -3)), shares=(0.7, 0.15, 0.15)
)
_SPINDLE_SECONDS = 1.0
_SPINDLE_EVERY = 8  # s
_SMOOTH_NOISE = 0.2  # mV
_WHITE_NOISE = 0.3


class _Rhythm(NamedTuple):
    f: float  # Hz
    speed: float  # mm/s
    heading: float  # degrees
    height: float  # mV


_THETA = _Rhythm(f=7, speed=120, heading=130, height=0.2)
_SPINDLES = _Rhythm(f=13, speed=200, heading=270, height=0.4)


def stages(simulation: Simulation) -> pd.DataFrame:
    edges = _STAGE_EDGES * simulation.duration
    return pd.DataFrame({"start": edges[:-1], "stop": edges[1:], "stage": _STAGES})


def _scene(simulation: Simulation) -> Scene:
    return Scene((), simulation.duration, FRAME_RATE, smooth_noise=_SMOOTH_NOISE)


def _slow_waves(simulation: Simulation) -> tuple[np.ndarray, Waves]:
    """And the positions of the pixels."""
    rng = np.random.default_rng([simulation.seed, 2])
    positions = site_positions(_scene(simulation), rng)
    start, stop = _STAGE_EDGES[1:3] * simulation.duration
    return positions, single_waves.draw_waves(_SLOW_WAVES, positions, start, stop, rng)


def _envelopes(simulation: Simulation, time: np.ndarray) -> np.ndarray:
    """(rhythm, time): of theta and of the spindles, from 0 to 1."""
    start, stop = _STAGE_EDGES[1:3] * simulation.duration
    slots = np.arange(start, stop - _SPINDLE_EVERY, _SPINDLE_EVERY)
    rng = np.random.default_rng([simulation.seed, 3])
    spindles = np.zeros(time.size)
    for onset in slots + rng.uniform(0, _SPINDLE_EVERY - 2 * _SPINDLE_SECONDS, slots.size):
        during = slice(*np.searchsorted(time, [onset, onset + _SPINDLE_SECONDS]))
        spindles[during] = np.sin(np.pi * (time[during] - onset) / _SPINDLE_SECONDS)
    return np.array([(time - stop).clip(0, 1), spindles])


def truth(simulation: Simulation) -> xr.Dataset:
    """The rhythms' tracks, and the slow waves' times, origins and speeds."""
    time = np.arange(simulation.shape[0]) / FRAME_RATE
    f, speed, heading, height = np.transpose([_THETA, _SPINDLES])
    amplitude = height[:, None] * _envelopes(simulation, time)
    frequency = f[:, None] * (1 + 0.02 * np.sin(2 * np.pi * time / 11))
    positions, waves = _slow_waves(simulation)
    left, top = positions[0]
    speeds = _SLOW_WAVES.speed_at(positions).reshape(SHAPE)
    variables = {
        "A": (("rhythm", "time"), amplitude, about("true amplitude in a pixel", "mV")),
        "f": (("rhythm", "time"), frequency, about("true temporal frequency", "Hz")),
        "nu": ("rhythm", f / speed, about("true spatial frequency", "1/mm")),
        "heading": ("rhythm", heading, about("true direction of travel", "degree")),
        "front_time": ("front", np.median(waves.arrival, axis=1), TIME),
        "origin_x": ("front", waves.origin[:, 0] - left, about("true origin", "mm")),
        "origin_y": ("front", top - waves.origin[:, 1], about("true origin", "mm")),
        "local_speed": (("y", "x"), speeds, about("true speed of the slow waves", "mm/s")),
    }
    coords = {
        "rhythm": ("rhythm", ["theta", "spindles"], about("rhythm")),
        "time": ("time", time, TIME),
        "y": ("y", np.arange(SHAPE[0]) * PIXEL_SIZE, POSITION),
        "x": ("x", np.arange(SHAPE[1]) * PIXEL_SIZE, POSITION),
    }
    return xr.Dataset(variables, coords, {"simulated": 1})


def recording(simulation: Simulation) -> xr.DataArray:
    true = truth(simulation)
    positions, waves = _slow_waves(simulation)
    rng = np.random.default_rng([simulation.seed, 4])
    courses, bumps = smooth_noise(_scene(simulation), rng, positions)
    heading = np.radians(true.heading.values)
    along = np.column_stack([np.cos(heading), np.sin(heading)]) @ positions.T
    patterns = np.exp(2j * np.pi * true.nu.values[:, None] * along)
    phasors = (true.A * np.exp(-2j * np.pi * true.f.cumsum("time") / FRAME_RATE)).values

    def read(start: int, stop: int) -> np.ndarray:
        values = single_waves.activity(_SLOW_WAVES, waves, true.time.values[start:stop])
        values += (phasors[:, start:stop].T @ patterns).real
        values += courses[start:stop] @ bumps
        for frame, pixels in enumerate(values, start):
            own_rng = np.random.default_rng([simulation.seed, 1, frame])
            pixels += own_rng.normal(0, _WHITE_NOISE, pixels.size)
        return values.reshape(-1, *SHAPE)

    return xr.DataArray(
        on_demand(read, simulation.shape, np.dtype("f4")),
        {"time": true.time, "y": true.y, "x": true.x},
        ("time", "y", "x"),
        attrs=about("simulated signal", "mV") | {"simulated": 1, "source": "simulated sleep"},
    )
