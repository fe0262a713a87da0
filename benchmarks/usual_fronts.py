"""The usual way to measure a single wave. It is told each wave's time and sign.

It filters from 0.5 to 4 Hz, takes each site's extreme, fits a plane through each site's nine
nearest, and calls the earliest site the origin.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import signal
from scipy.spatial import KDTree

from fieldfilter.base.gaps import centred
from fieldfilter.waves.shared.sites import drawn_positions

_BAND = (0.5, 4)  # Hz
_MARGIN = 0.3  # s about the true arrivals, in which the extreme is sought


class Usual(NamedTuple):
    local_speed: np.ndarray  # (wave, site)
    origin: np.ndarray  # (wave, 2), in the recording's own coordinates


def usual_analysis(recording: xr.DataArray, arrivals: np.ndarray, sign: float) -> Usual:
    """`arrivals` is the truth (wave, site), of which only the span and the sites are used."""
    time = recording.time.values
    sections = signal.butter(3, _BAND, "bandpass", fs=1 / time[1], output="sos")
    values = centred(recording.values.reshape(time.size, -1))
    filtered = sign * signal.sosfiltfilt(sections, values, axis=0)
    positions = drawn_positions(recording)
    _, nearest = KDTree(positions).query(positions, 9)
    planes = np.linalg.pinv(positions[nearest] - positions[nearest].mean(axis=1, keepdims=True))
    speeds = []
    origins = []
    sites = np.arange(len(positions))
    for truth in arrivals:
        first, last = np.searchsorted(
            time, [np.nanmin(truth) - _MARGIN, np.nanmax(truth) + _MARGIN]
        )
        top = (first + filtered[first:last].argmax(axis=0)).clip(1, time.size - 2)
        before, middle, after = (filtered[top + step, sites] for step in (-1, 0, 1))
        shift = (before - after) / (2 * np.minimum(before - 2 * middle + after, -1e-9))
        arrival = np.where(np.isnan(truth), np.nan, time[top] + shift.clip(-1, 1) * time[1])
        gradient = np.einsum("san,sn->sa", planes, arrival[nearest])
        speeds.append(1 / np.linalg.norm(gradient, axis=1).clip(1e-9))
        origins.append(positions[np.nanargmin(arrival)])
    return Usual(np.array(speeds), np.array(origins) * (1, 1 if "site" in recording.dims else -1))
