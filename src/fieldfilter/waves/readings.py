"""A rhythm's track as a user reads it: at every frame, with a direction and a speed."""

import numpy as np
import xarray as xr

from fieldfilter.waves.layout import Layout, direction_of, own_places
from fieldfilter.waves.patterns import NONE, PLANE, RADIAL, ROTATING, SPLIT, UNIFORM
from fieldfilter.waves.presence import LEAST_COVERAGE
from fieldfilter.waves.tracking import Track, length_variance


def _speed(k: np.ndarray, f: np.ndarray, heading: float | None) -> np.ndarray:
    """Along a line, it has a sign."""
    length = np.linalg.norm(k, axis=1) if heading is None else k[:, 0]
    return f / np.where(length == 0, np.nan, length)


def _deviations(k: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along the wave vector, and across it."""
    along = length_variance(k, covariance)
    across = np.trace(covariance, axis1=1, axis2=2) - along
    return np.sqrt(along.clip(0)), np.sqrt(across.clip(0))


def _of_a_plane(track: Track, heading: float | None) -> dict[str, np.ndarray]:
    nu = np.linalg.norm(track.k, axis=1) + 1e-300
    along, across = _deviations(track.k, track.k_covariance)
    along_by_reference, across_by_reference = _deviations(track.k, track.named.reference_covariance)
    # A mean of vectors that point different ways is shorter than they are.
    length = np.sqrt(nu**2 + across**2 - across_by_reference**2)
    speed = _speed(track.k * (length / nu)[:, None], track.f, heading)
    return {
        "nu": length,
        "nu_sd": along,
        "direction": direction_of(track.k, heading),
        "direction_sd": np.degrees(across / nu),
        "speed": speed,
        "speed_sd": np.abs(speed) * track.speed_log_sd,
        "unpooled_direction": direction_of(track.own_k, heading),
        "unpooled_speed": _speed(track.own_k, track.f, heading),
        "reference_speed_sd": along_by_reference / nu,
        "reference_direction_sd": np.degrees(across_by_reference / nu),
    }


def at_frames(
    track: Track, time: np.ndarray, layout: Layout, recording: xr.DataArray
) -> dict[str, np.ndarray]:
    """Each (time,). `pattern` holds places in PATTERNS. Nothing is given within a long gap."""
    field, named = track.field, track.named
    nearest = np.rint(time / field.time[1]).astype(int).clip(max=field.time.size - 1)
    is_recorded = field.coverage[nearest] > LEAST_COVERAGE
    pattern = np.where(is_recorded, track.pattern[nearest], NONE).astype(np.int8)
    readings = {"pattern": pattern, "present": is_recorded & track.is_present[nearest]}

    def read(name: str, values: np.ndarray, *patterns: int) -> None:
        has_it = np.isin(pattern, patterns) if patterns else is_recorded
        readings[name] = np.where(has_it, values[nearest], np.nan).astype(np.float32)

    for name in "A", "A_sd", "f", "f_sd":
        between = np.interp(time, field.time, getattr(track, name))
        readings[name] = np.where(is_recorded, between, np.nan).astype(np.float32)
    for name, values in _of_a_plane(track, layout.heading).items():
        read(name, values, *([PLANE, UNIFORM] if name.startswith("nu") else [PLANE]))
    read("planarity", named.planarity)
    read(
        "local_speed", track.f / named.local_wavenumber.clip(1e-30), PLANE, ROTATING, RADIAL, SPLIT
    )
    centre_x, centre_y = own_places(named.centre, layout, recording).T
    for name, values in {"centre_x": centre_x, "centre_y": centre_y, "sense": named.sense}.items():
        read(name, values, ROTATING, RADIAL)
    return readings
