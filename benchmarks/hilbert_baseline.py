"""The usual way to measure a wave: a band-pass, the Hilbert transform, and a plane fit.

It is told each rhythm's true frequency, which `find_waves` must find for itself.
"""

import numpy as np
import xarray as xr
from scipy import signal

from fieldfilter.waves.shared.sites import drawn_positions

EVERY = 5  # frames between readings
_LAG = 4  # pixels


def _first_guess(z: np.ndarray, recording: xr.DataArray) -> np.ndarray:
    """(reading, 2): a wave vector near enough to unwrap the phases about."""
    if "site" in recording.dims:
        grid = np.mgrid[-0.2:0.2:21j, -0.2:0.2:21j].reshape(2, -1).T
        turns = np.exp(2j * np.pi * drawn_positions(recording) @ grid.T)
        return grid[np.abs(z @ turns).argmax(axis=1)]
    frames = z.reshape(-1, *recording.shape[1:])
    right = (frames[:, :, :-_LAG] * frames[:, :, _LAG:].conj()).sum(axis=(1, 2))
    up = (frames[:, _LAG:] * frames[:, :-_LAG].conj()).sum(axis=(1, 2))
    return np.angle([right, up]).T / (2 * np.pi * _LAG * float(recording.x[1] - recording.x[0]))


def baseline(recording: xr.DataArray, true_f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Direction and speed at every fifth frame, given the frequency (time,)."""
    time = recording.time.values
    values = recording.values.reshape(time.size, -1).T
    present = ~np.isnan(values[0])
    if not present.all():
        values = np.array([np.interp(time, time[present], site[present]) for site in values])
    band = np.array([0.75, 1.33]) * true_f.mean()
    sections = signal.butter(3, band, "bandpass", fs=1 / time[1], output="sos")
    z = signal.hilbert(signal.sosfiltfilt(sections, values))[:, ::EVERY].T

    positions = drawn_positions(recording)
    k = _first_guess(z, recording)
    z = z * np.exp(2j * np.pi * k @ positions.T)
    phases = np.angle(z * z.sum(axis=1, keepdims=True).conj())
    k -= phases @ np.linalg.pinv(positions - positions.mean(axis=0)).T / (2 * np.pi)
    direction = np.degrees(np.arctan2(k[:, 1], k[:, 0])) % 360
    return direction, true_f[::EVERY] / np.linalg.norm(k, axis=1)
