"""The data's own scales, from which priors follow for any rate, size and unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fieldfilter.base.gaps import centred
from fieldfilter.models.region import Region

_MOST_SENSORS = 200
_WAVENUMBERS = 40  # tried to either side of zero, along each axis


class PlaneWave(NamedTuple):
    """cos 2 pi (nu . x - f t)."""

    f: float
    nu: np.ndarray  # (axis,), 1/mm


@dataclass(frozen=True)
class Scales:
    """Of the frames that are fitted."""

    y: np.ndarray  # (frame, sensor), with NaN for gaps
    places: np.ndarray
    frame_step: float  # s
    region: Region
    spacing: float  # of the model's modes, mm
    has_reference: bool  # each frame has then lost its mean

    @cached_property
    def mean(self) -> float:
        return float(np.nanmean(self.y))

    @cached_property
    def size(self) -> float:
        """The standard deviation."""
        return float(np.nanstd(self.y))

    @cached_property
    def changes(self) -> np.ndarray:
        """From each value of a sensor to its next."""
        return np.concatenate([np.diff(trace[np.isfinite(trace)]) for trace in self.y.T])

    @cached_property
    def change(self) -> float:
        """The deviation of white noise that would change as much."""
        return float(np.sqrt(np.mean(self.changes**2) / 2))

    @property
    def duration(self) -> float:
        return len(self.y) * self.frame_step

    @property
    def length(self) -> float:
        """The cortex's longest side, mm."""
        return float(self.region.sides.max())

    @property
    def frequency(self) -> float:
        """Of the strongest rhythm, Hz."""
        return max(self.wave.f, 1 / self.duration)

    @cached_property
    def wave(self) -> PlaneWave:
        """The one that the data are most like."""
        some = np.unique(np.linspace(0, len(self.places) - 1, _MOST_SENSORS).astype(int))
        y, places = self.y[:, some], self.places[some]
        # Gaps are bridged: as zeros, regular ones would copy each rhythm to a higher frequency.
        spectra = np.fft.rfft(centred(y), 4 * len(y), axis=0)
        frequencies = np.fft.rfftfreq(4 * len(y), self.frame_step)
        power = gaussian_filter1d((np.abs(spectra) ** 2).sum(axis=1), 4)
        # The root of f keeps 1/f noise from winning at one end, and white noise at the other.
        peak = np.argmax((power - np.median(power)) * np.sqrt(frequencies))
        near = spectra[np.abs(frequencies - frequencies[peak]) <= 0.15 * frequencies[peak]]

        axes = places.shape[1]
        length = np.ptp(places, axis=0).max()
        most = min(len(places) ** (1 / axes) / 2, 16 / axes**2) / length
        axis = np.linspace(-most, most, 2 * _WAVENUMBERS * (3 - axes) ** 2)
        tried = np.stack(np.meshgrid(*[axis] * axes), axis=-1).reshape(-1, axes)
        waves = np.exp(2j * np.pi * places @ tried.T)
        waves -= self.has_reference * waves.mean(axis=0)
        fits = (np.abs(near @ waves) ** 2).sum(axis=0) / (np.abs(waves) ** 2).sum(axis=0)
        return PlaneWave(float(frequencies[peak]), tried[fits.argmax()])
