"""Simulated single waves: they come at irregular times, and spread from a few origins.

Each takes the quickest path, so it bends where the speed changes. Places are as drawn, with y up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import expit

from fieldfilter.base.storage import TIME, about
from fieldfilter.waves.scenes.scenes import Scene, as_recording, noise, site_positions

_CROSSINGS = 400  # the points at which a path may cross from one speed to the other


def _bump(time: np.ndarray, middle: float, deviation: float) -> np.ndarray:
    return np.exp(-0.5 * ((time - middle) / deviation) ** 2)


# Of the time since the wave's arrival, s. Each has a height of about 1.
WAVEFORMS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "trough": lambda time: 0.4 * _bump(time, 0.3, 0.15) - _bump(time, 0, 0.08),
    "calcium": lambda time: 1.3 * expit(time / 0.02) * np.exp(-time.clip(0) / 0.4),
    "up state": lambda time: expit(time / 0.03) * expit((0.4 - time) / 0.06),
}
LASTS = (-0.5, 2.5)  # s about its arrival, beyond which a waveform is nothing


@dataclass(frozen=True)
class Train:
    """The waves of one recording."""

    waveform: str = "trough"
    height: float = 1
    speed: float = 25  # mm/s
    speed_on_the_right: float | None = None  # where x > 0, if it is another
    origins: tuple[tuple[float, float], ...] = ((-3, 2), (2.5, 1), (-0.5, -3))  # mm from the middle
    shares: tuple[float, ...] | None = None  # of the waves, for each origin
    least_interval: float = 0.8  # s
    mean_interval: float = 2.5
    reach: float = np.inf  # mm from its origin, at which a wave dies out

    def speed_at(self, positions: np.ndarray) -> np.ndarray:
        return np.where(positions[..., 0] > 0, self.speed_on_the_right or self.speed, self.speed)


# A sheet of 10 x 9 mm in pixels of 0.4 mm, at 50 Hz.
SHEET = Scene(sources=(), shape=(23, 25), pixel_size=0.4, smooth_noise=0.2, white_noise=0.3)


def travel_times(train: Train, origin: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """By Fermat's principle: straight lines, joined on the border between the two speeds."""
    own_speed = train.speed_at(origin)
    direct = np.linalg.norm(positions - origin, axis=1) / own_speed
    if train.speed_on_the_right is None:
        return direct
    extent = np.abs(positions).max() + np.abs(origin).max()
    border = np.linspace([0, -extent], [0, extent], _CROSSINGS)
    to_border = np.linalg.norm(border - origin, axis=1) / own_speed
    along_border = np.abs(border[:, 1, None] - border[:, 1]) / max(
        train.speed, train.speed_on_the_right
    )
    to_border = (to_border + along_border).min(axis=1)
    from_border = np.linalg.norm(positions[:, None] - border, axis=-1)
    by_border = (to_border + from_border / train.speed_at(positions)[:, None]).min(axis=1)
    is_same_side = train.speed_at(positions) == own_speed
    return np.where(is_same_side, np.minimum(direct, by_border), by_border)


class Waves(NamedTuple):
    """Each is (wave, ...)."""

    origin: np.ndarray  # (wave, 2)
    arrival: np.ndarray  # (wave, site), s
    height: np.ndarray  # (wave, site)


def draw_waves(
    train: Train, positions: np.ndarray, start: float, stop: float, rng: np.random.Generator
) -> Waves:
    """Those that cross the sites wholly between `start` and `stop`."""
    most = int((stop - start) / train.least_interval)
    waits = rng.exponential(train.mean_interval - train.least_interval, most)
    onsets = start + np.cumsum(train.least_interval + waits)
    origins = np.array(train.origins, float)
    chosen = rng.choice(len(origins), most, p=train.shares)
    delays = np.array([travel_times(train, origin, positions) for origin in origins])
    delays -= delays.min(axis=1, keepdims=True)
    distances = np.linalg.norm(positions - origins[:, None], axis=-1)
    fits = onsets + delays.max() + 0.5 < stop
    chosen = chosen[fits]
    sizes = train.height * rng.lognormal(0, 0.15, (chosen.size, 1))
    heights = sizes * expit((train.reach - distances[chosen]) / 0.2)
    return Waves(origins[chosen], onsets[fits, None] + delays[chosen], heights)


def activity(train: Train, waves: Waves, time: np.ndarray) -> np.ndarray:
    """(time, site)"""
    values = np.zeros((time.size, waves.arrival.shape[1]), "f4")
    firsts = np.searchsorted(time, waves.arrival.min(axis=1) + LASTS[0])
    lasts = np.searchsorted(time, waves.arrival.max(axis=1) + LASTS[1])
    for wave in np.flatnonzero(lasts > firsts):
        frames = slice(firsts[wave], lasts[wave])
        since = time[frames, None] - waves.arrival[wave]
        values[frames] += waves.height[wave] * WAVEFORMS[train.waveform](since)
    return values


class SimulatedWaves(NamedTuple):
    recording: xr.DataArray
    truth: xr.Dataset  # its sites are those of a flattened frame


def simulate_train(train: Train, scene: Scene, seed: int) -> SimulatedWaves:
    rng = np.random.default_rng(seed)
    positions = site_positions(scene, rng)
    values = noise(scene, rng, positions)
    waves = draw_waves(train, positions, 0, scene.duration, rng)
    values += activity(train, waves, np.arange(len(values)) / scene.rate)
    values[rng.random(len(values)) < scene.missing] = np.nan
    recording = as_recording(scene, values, positions)

    right, up = waves.origin.T
    if not scene.electrodes:  # a movie counts from its upper left corner
        right, up = right + float(recording.x.mean()), float(recording.y.mean()) - up
    arrival = np.where(np.abs(waves.height) > abs(train.height) / 3, waves.arrival, np.nan)
    truth = {
        "time": ("front", np.nanmedian(arrival, axis=1), TIME),
        "arrival": (("front", "site"), arrival, TIME),
        "origin_x": ("front", right, about("true origin", "mm")),
        "origin_y": ("front", up, about("true origin", "mm")),
        "local_speed": ("site", train.speed_at(positions), about("true speed", "mm/s")),
    }
    return SimulatedWaves(recording, xr.Dataset(truth))
