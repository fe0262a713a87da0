"""The mean over the sites that the average reference took from a wave.

A wave with the waveform w reaches each site after a delay. On the average reference, a site holds
its own delayed w less the mean of all. That is linear in w, so w follows by least squares, and with
it the mean. It fails where the delays are far shorter than the wave, which is then the same at all
sites, and is told from the reference's own signal by nothing. Where a flicker's map was removed,
the mean is weighted by that map.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, optimize

from fieldfilter.waves.fronts.wavelets import Wavelet

_RIDGE = 0.003  # the slowest part of a waveform is wholly common, and must not be amplified
_STRETCHES = (0.3, 1.5)  # the average reference mostly makes delays seem longer than they are


class CommonSignal(NamedTuple):
    values: np.ndarray  # (sample,)
    kept: float  # the share of the wave's energy that the average reference keeps
    travels: bool  # the delays explain more than any one fixed map does


class _Beam(NamedTuple):
    """Each is (frequency,)."""

    mean_delay: np.ndarray  # as a phase factor
    kept: np.ndarray  # summed over sites
    values: np.ndarray

    def explained(self, gain: np.ndarray) -> float:
        return float(gain @ (np.abs(self.values) ** 2 / (self.kept + 1e-9)))


class AboutAWave:
    """The frames about one wave. `values` is (site, sample): for its mean, of a whole array."""

    def __init__(
        self, values: np.ndarray, wavelet: Wavelet, common: np.ndarray | float = 1
    ) -> None:
        self.common = np.reshape(common, (-1, 1))  # the map that was removed
        self.samples = values.shape[1]
        self.length = fft.next_fast_len(2 * self.samples)
        self.frequency = fft.rfftfreq(self.length, wavelet.block)
        self.gain = wavelet.power_gain(self.frequency)
        ends = np.linspace(values[:, 0], values[:, -1], self.samples, axis=1)
        self.spectra = fft.rfft(values - ends, self.length)

    def _beam(self, sites: np.ndarray, delays: np.ndarray) -> _Beam:
        factors = np.zeros(self.spectra.shape, complex)
        factors[sites] = np.exp(-2j * np.pi * np.outer(delays, self.frequency))
        mean_delay = (self.common * factors).mean(axis=0)
        steering = factors - self.common * mean_delay
        kept = (np.abs(steering) ** 2).sum(axis=0)
        return _Beam(mean_delay, kept, (steering.conj() * self.spectra).sum(axis=0))

    def _in_one_map(self, spectra: np.ndarray) -> float:
        """The energy that one map, with one course in time, can explain."""
        filtered = fft.irfft(spectra * np.sqrt(self.gain), self.length)
        return np.linalg.norm(filtered, 2) ** 2 * self.length / 2

    def is_a_fixed_map(self, frames: np.ndarray) -> bool:
        """Whether undoing the delays of `frames` makes the sites less alike, and not more."""
        undone = np.exp(2j * np.pi * np.outer(frames - frames.mean(), self.frequency))
        return self._in_one_map(self.spectra * undone) < self._in_one_map(self.spectra)

    def best_frames(self, sites: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """The multiple of the delays that explains most.

        Restoring the mean and timing the wave in turn would get there too, but only slowly.
        """
        delays = frames - frames.mean()
        best = optimize.minimize_scalar(
            lambda stretch: -self._beam(sites, stretch * delays).explained(self.gain),
            bounds=_STRETCHES,
            options={"xatol": 0.02},
        )
        return frames.mean() + best.x * delays

    def common_signal(self, sites: np.ndarray, frames: np.ndarray) -> CommonSignal:
        """Of a wave that reaches `sites` at `frames`."""
        beam = self._beam(sites, frames - frames.mean())
        waveform = beam.values / (beam.kept + _RIDGE * sites.size)
        return CommonSignal(
            values=fft.irfft(beam.mean_delay * waveform, self.length)[: self.samples],
            kept=float(self.gain @ beam.kept / self.gain.sum() / sites.size),
            travels=bool(beam.explained(self.gain) > self._in_one_map(self.spectra)),
        )
