"""A rhythm's track as a user reads it: at every frame, with a direction and a speed."""

import numpy as np

from fieldfilter.waves.bands import Field
from fieldfilter.waves.layout import direction_of
from fieldfilter.waves.patterns import NONE, PLANE, UNIFORM
from fieldfilter.waves.tracking import LEAST_COVERAGE, Track, length_variance


def _speed(k: np.ndarray, f: np.ndarray, heading: float | None) -> np.ndarray:
    """Along a line, it has a sign."""
    length = np.linalg.norm(k, axis=1) if heading is None else k[:, 0]
    return f / np.where(length == 0, np.nan, length)


def _of_wave_vector(track: Track, heading: float | None) -> dict[str, np.ndarray]:
    nu = np.linalg.norm(track.k, axis=1)
    unit = track.k / (nu[:, None] + 1e-300)
    along = length_variance(track.k, track.k_covariance)
    across = (np.trace(track.k_covariance, axis1=1, axis2=2) - along).clip(0)
    # A mean of vectors that point different ways is shorter than they are.
    lengthened = unit * np.sqrt(nu**2 + across)[:, None]
    speed = _speed(lengthened, track.f, heading)
    return {
        "nu": np.linalg.norm(lengthened, axis=1),
        "nu_sd": np.sqrt(along),
        "direction": direction_of(track.k, heading),
        "direction_sd": np.degrees(np.sqrt(across) / (nu + 1e-300)),
        "speed": speed,
        "speed_sd": np.abs(speed) * track.speed_log_sd,
        "unpooled_direction": direction_of(track.own_k, heading),
        "unpooled_speed": _speed(track.own_k, track.f, heading),
    }


def at_frames(
    track: Track, field: Field, time: np.ndarray, heading: float | None
) -> dict[str, np.ndarray]:
    """Each (time,). `pattern` holds places in PATTERNS. Nothing is given within a long gap."""
    nearest = np.rint(time / field.time[1]).astype(int).clip(max=field.time.size - 1)
    is_recorded = field.coverage[nearest] > LEAST_COVERAGE
    pattern = np.where(is_recorded, track.pattern[nearest], NONE).astype(np.int8)
    readings = {}
    for name in "A", "A_sd", "f", "f_sd", "planarity":
        between = np.interp(time, field.time, getattr(track, name))
        readings[name] = np.where(is_recorded, between, np.nan).astype(np.float32)
    for name, values in _of_wave_vector(track, heading).items():
        has_it = np.isin(pattern, (PLANE, UNIFORM)) if name.startswith("nu") else pattern == PLANE
        readings[name] = np.where(has_it, values[nearest], np.nan).astype(np.float32)
    return readings | {"pattern": pattern}
