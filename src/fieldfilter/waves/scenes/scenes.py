"""Simulated recordings to judge the search for waves by. No estimator's own model makes them.

Frequencies wander, amplitudes swell and are uneven across the cortex, and the noise is smooth in
space and 1/f in time, with white noise on top.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr
from scipy import fft, ndimage

from fieldfilter.base.storage import POSITION, TIME, about
from fieldfilter.waves.scenes.settings import PIXEL_SIZE, SHAPE


@dataclass(frozen=True)
class Source:
    """One rhythm."""

    f: float  # Hz
    A: float
    speed: float  # mm/s
    direction: float  # degrees
    pattern: Literal["plane", "standing", "rotating", "radial", "uniform"] = "plane"
    wander: float = 0.06  # of f, its standard deviation
    dwell: float | None = None  # s between new, random directions
    turning: float = 0  # degrees per second
    keeps: Literal["speed", "wavelength"] = "speed"  # as f wanders
    during: tuple[float, float] = (0, np.inf)  # s
    harmonic: float = 0  # the amplitude of a second harmonic, over A


THREE_RHYTHMS = (
    Source(f=0.6, A=0.5, speed=12, direction=75),
    Source(f=2.2, A=0.2, speed=35, direction=200),
    Source(f=7, A=0.12, speed=120, direction=320),
)


@dataclass(frozen=True)
class Scene:
    sources: tuple[Source, ...] = THREE_RHYTHMS
    duration: float = 120  # s
    rate: float = 50  # Hz
    electrodes: int | None = None  # scattered at random; `None` for pixels
    shape: tuple[int, int] = SHAPE
    pixel_size: float = PIXEL_SIZE  # mm
    smooth_noise: float = 0.3
    smoothness: float = 1.5  # mm
    exponent: float = 1  # of the smooth noise's spectrum
    white_noise: float = 0.4
    missing: float = 0  # the share of frames


class Simulated(NamedTuple):
    recording: xr.DataArray
    truth: xr.Dataset  # A, f, direction and speed on (rhythm, time)


def _drift(rng: np.random.Generator, frames: int, width: float) -> np.ndarray:
    """Noise of unit variance that is smooth over `width` frames."""
    smooth = ndimage.gaussian_filter1d(rng.standard_normal(frames), width, mode="wrap")
    return smooth * np.sqrt(2 * np.sqrt(np.pi) * width)


def smooth_noise(
    scene: Scene, rng: np.random.Generator, positions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Its two factors: 1/f courses (time, bump), and Gaussian bumps (bump, site) on a grid."""
    frames = round(scene.duration * scene.rate)
    axes = [
        np.arange(low - scene.smoothness, high + 2 * scene.smoothness, 1.2 * scene.smoothness)
        for low, high in zip(positions.min(axis=0), positions.max(axis=0), strict=True)
    ]
    centres = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 1, 2)
    bumps = np.exp(-((centres - positions) ** 2).sum(axis=-1) / (2 * scene.smoothness**2))
    white = fft.rfft(rng.standard_normal((frames, len(bumps))), axis=0)
    colour = np.arange(len(white), dtype=float).clip(1) ** (-scene.exponent / 2)
    courses = fft.irfft(white * colour[:, None], frames, axis=0)
    variance = np.sum(courses.T @ courses * (bumps @ bumps.T)) / frames / len(positions)
    return (courses * scene.smooth_noise / np.sqrt(variance)).astype("f4"), bumps.astype("f4")


def noise(scene: Scene, rng: np.random.Generator, positions: np.ndarray) -> np.ndarray:
    """(time, site)"""
    values = np.matmul(*smooth_noise(scene, rng, positions))
    return values + scene.white_noise * rng.standard_normal(values.shape, "f4")


def _track(source: Source, scene: Scene, rng: np.random.Generator) -> dict[str, np.ndarray]:
    time = np.arange(round(scene.duration * scene.rate)) / scene.rate
    cycle = scene.rate / source.f  # frames
    f = source.f * (1 + source.wander * _drift(rng, time.size, 3 * cycle))
    is_on = (source.during[0] <= time) & (time < source.during[1])
    amplitude = source.A * np.exp(0.2 * _drift(rng, time.size, 5 * cycle))
    direction = source.direction + source.turning * time
    if source.dwell:
        spell = (time // source.dwell).astype(int)
        direction = rng.uniform(0, 360, spell[-1] + 1)[spell]
    return {
        "A": amplitude * ndimage.gaussian_filter1d(is_on * 1.0, cycle / 2),
        "f": f,
        "direction": direction % 360,
        "speed": source.speed * (f / source.f if source.keeps == "wavelength" else np.ones(f.size)),
    }


def _wave(
    source: Source,
    track: dict[str, np.ndarray],
    rate: float,
    positions: np.ndarray,
    shift: np.ndarray,
) -> np.ndarray:
    """(time, site), of amplitude 1. `shift` moves a circular pattern's centre."""
    phase = (2 * np.pi * np.cumsum(track["f"]) / rate % (2 * np.pi)).astype("f4")[:, None]
    wavenumber = (2 * np.pi * track["f"] / track["speed"]).astype("f4")[:, None]
    angle = np.radians(track["direction"])
    along = (np.column_stack([np.cos(angle), np.sin(angle)]) @ positions.T).astype("f4")
    right, up = (positions - shift).T.astype("f4")
    if source.pattern == "standing":
        return np.cos(phase) * np.sin(wavenumber * along + shift[0] / 3) * np.pi / 2
    lags = {
        "plane": wavenumber * along,
        "radial": wavenumber * np.hypot(right, up),
        "rotating": np.arctan2(up, right) + wavenumber * np.hypot(right, up) / 2,
        "uniform": 0 * right,
    }
    phase = phase - lags[source.pattern]
    return np.cos(phase) + source.harmonic * np.cos(2 * phase + 1)


def site_positions(scene: Scene, rng: np.random.Generator) -> np.ndarray:
    """(site, 2), as right and up from the middle."""
    y, x = (np.arange(size) * scene.pixel_size for size in scene.shape)
    if scene.electrodes:
        return rng.uniform(-1, 1, (scene.electrodes, 2)) * [x.mean(), y.mean()]
    return np.stack(np.meshgrid(x - x.mean(), y.mean() - y), axis=-1).reshape(-1, 2)


def as_recording(scene: Scene, values: np.ndarray, positions: np.ndarray) -> xr.DataArray:
    """From `values` (time, site)."""
    time = {"time": ("time", np.arange(len(values)) / scene.rate, TIME)}
    attrs = about("simulated signal", "mV") | {"simulated": 1, "source": "simulated scene"}
    if scene.electrodes:
        sites = {"x": ("site", positions[:, 0], POSITION), "y": ("site", positions[:, 1], POSITION)}
        return xr.DataArray(values, time | sites, ("time", "site"), attrs=attrs)
    y, x = (np.arange(size) * scene.pixel_size for size in scene.shape)
    pixels = {"y": ("y", y, POSITION), "x": ("x", x, POSITION)}
    frames = values.reshape(-1, *scene.shape)
    return xr.DataArray(frames, time | pixels, ("time", "y", "x"), attrs=attrs)


def simulate_scene(scene: Scene, seed: int) -> Simulated:
    rng = np.random.default_rng(seed)
    positions = site_positions(scene, rng)
    values = noise(scene, rng, positions)
    tracks = [_track(source, scene, rng) for source in scene.sources]
    centres = []
    for source, track in zip(scene.sources, tracks, strict=True):
        slope = rng.normal(0, 0.25, 2) / positions.std(axis=0)
        uneven = np.exp(positions @ slope + 0.2 * np.cos(positions @ rng.normal(0, 0.6, 2)))
        centres.append(rng.uniform(-1, 1, 2))
        wave = _wave(source, track, scene.rate, positions, centres[-1])
        values += wave * np.outer(track["A"], uneven / uneven.mean()).astype("f4")
    values[rng.random(len(values)) < scene.missing] = np.nan
    recording = as_recording(scene, values, positions)
    truth = {
        name: (("rhythm", "time"), np.reshape([one[name] for one in tracks], (-1, len(values))))
        for name in ("A", "f", "direction", "speed")
    }
    right, up = np.reshape(centres, (-1, 2)).T
    if not scene.electrodes:  # a movie counts from its upper left corner
        right, up = right - positions[0, 0], positions[0, 1] - up
    centre = {"centre_x": ("rhythm", right), "centre_y": ("rhythm", up)}
    return Simulated(recording, xr.Dataset(truth | centre, {"time": recording.time}))
