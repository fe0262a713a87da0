"""A rhythm's track as a user reads it: at every frame, with a direction and a speed."""

import numpy as np
import xarray as xr

from fieldfilter.waves.rhythms.common_plane import length_variance
from fieldfilter.waves.rhythms.patterns import NONE, PLANE, RADIAL, ROTATING, SPLIT, UNIFORM
from fieldfilter.waves.rhythms.presence import LEAST_COVERAGE
from fieldfilter.waves.rhythms.tracking import Track
from fieldfilter.waves.shared.sites import Layout, direction_of, own_places

_OF_A_SPEED = ("nu", "nu_sd", "speed", "speed_sd", "unpooled_speed", "local_speed")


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


class Readings:
    """A track at the recording's frames. Each variable is made only when it is asked for."""

    def __init__(
        self, track: Track, time: np.ndarray, layout: Layout, recording: xr.DataArray
    ) -> None:
        """`time` is each frame's on the track's clock, or NaN for one that was not analysed."""
        self.track = track
        self.time = time
        field, named = track.field, track.named
        nearest = np.rint(np.nan_to_num(time) / field.time[1]).astype(np.int32)
        self.nearest = nearest.clip(max=field.time.size - 1)
        self.is_recorded = (field.coverage[self.nearest] > LEAST_COVERAGE) & ~np.isnan(time)
        self.present = self.is_recorded & track.is_present[self.nearest]
        self.pattern = np.where(self.is_recorded, track.pattern[self.nearest], NONE).astype(np.int8)

        def during(values: np.ndarray, *patterns: int) -> np.ndarray:
            return np.where(np.isin(track.pattern, patterns), values, np.nan).astype(np.float32)

        self.stepwise = {"planarity": named.planarity}
        for name, values in _of_a_plane(track, layout.heading).items():
            self.stepwise[name] = during(values, PLANE, UNIFORM if name.startswith("nu") else PLANE)
        local_speed = track.f / named.local_wavenumber.clip(1e-30)
        self.stepwise["local_speed"] = during(local_speed, PLANE, ROTATING, RADIAL, SPLIT)
        for name in () if track.has_speed else _OF_A_SPEED:
            self.stepwise[name] = np.full_like(self.stepwise[name], np.nan)
        x, y = own_places(named.centre, layout, recording).T
        for name, values in {"centre_x": x, "centre_y": y, "sense": named.sense}.items():
            self.stepwise[name] = during(values, ROTATING, RADIAL)

    def at_frames(self, name: str) -> np.ndarray:
        """(time,). Nothing is given within a long gap."""
        if name in self.stepwise:
            values = self.stepwise[name][self.nearest]
        else:
            values = np.interp(self.time, self.track.field.time, getattr(self.track, name))
        return np.where(self.is_recorded, values, np.nan).astype(np.float32)
