"""From beliefs about the whole state to the tracks that a user reads: A, nu, f and activity."""

from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from fieldfilter.paper.kalman.system import (
    IMAGINARY,
    NU,
    REAL,
    Belief,
    F,
    System,
    euler_gain,
)
from fieldfilter.paper.problem import estimates


class Tracks(NamedTuple):
    """Means and standard deviations. The wave's are (frame,), the activity's (frame, node)."""

    A: np.ndarray
    A_sd: np.ndarray
    nu: np.ndarray
    nu_sd: np.ndarray
    f: np.ndarray
    f_sd: np.ndarray
    state: np.ndarray
    state_sd: np.ndarray

    @classmethod
    def empty(cls, frames: int, nodes: int) -> Self:
        wave = {name: np.zeros(frames) for name in ("A", "A_sd", "nu", "nu_sd", "f", "f_sd")}
        activity = {name: np.zeros((frames, nodes), np.float32) for name in ("state", "state_sd")}
        return cls(**wave, **activity)

    def fill(self, frames: slice, beliefs: Belief, system: System) -> None:
        """Record a stack of beliefs, one for each of `frames`."""
        mean, covariance = beliefs
        sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
        phasor = slice(REAL, IMAGINARY + 1)
        activity = slice(-system.r.size, None)

        # A is the phasor's length, so its variance is the phasor's along its own direction.
        angle = np.arctan2(mean[:, IMAGINARY], mean[:, REAL])
        radial = np.transpose([np.cos(angle), np.sin(angle)])
        variance = np.einsum("ki,kij,kj->k", radial, covariance[:, phasor, phasor], radial)
        scale = euler_gain(system, mean[:, F])  # so that A does not depend on the step
        self.A[frames] = scale * np.linalg.norm(mean[:, phasor], axis=1)
        self.A_sd[frames] = np.sqrt(scale**2 * variance)
        self.nu[frames] = mean[:, NU]
        self.nu_sd[frames] = sd[:, NU]
        self.f[frames] = mean[:, F]
        self.f_sd[frames] = sd[:, F]
        self.state[frames] = mean[:, activity]
        self.state_sd[frames] = sd[:, activity]

    def labelled(self, restarted: np.ndarray, kind: str = "") -> xr.Dataset:
        """(nu, f) and (-nu, -f) are one wave: between restarts, take that with median nu >= 0."""
        sign = np.ones(self.nu.size)
        restarts = np.flatnonzero(restarted[1:]) + 1
        for stretch in np.split(np.arange(self.nu.size), restarts):
            if np.median(self.nu[stretch]) < 0:
                sign[stretch] = -1
        wave = np.column_stack([self.A, sign * self.nu, sign * self.f])
        wave_sd = np.column_stack([self.A_sd, self.nu_sd, self.f_sd])
        return estimates(self.state, self.state_sd, wave, wave_sd, kind)
