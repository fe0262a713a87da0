"""The mean over the sites that the average reference took from a wave.

A wave with the waveform w reaches each site after a delay. On the average reference, a site holds
its own delayed w less the mean of all. That is linear in w, so w follows by least squares, and with
it the mean. It fails where the delays are far shorter than the wave, which is then the same at all
sites, and is told from the reference's own signal by nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from fieldfilter.fronts.wavelets import Wavelet

_RIDGE = 0.003  # the slowest part of a waveform is wholly common, and must not be amplified


class CommonSignal(NamedTuple):
    values: np.ndarray  # (sample,)
    kept: float  # the share of the wave's energy that the average reference keeps
    travels: bool  # the delays explain more than any one fixed map does


def common_signal(
    values: np.ndarray, sites: np.ndarray, frames: np.ndarray, wavelet: Wavelet
) -> CommonSignal:
    """`values` is (site, sample), of all sites. The wave reaches `sites` at `frames`."""
    samples = values.shape[1]
    length = fft.next_fast_len(2 * samples)
    frequency = fft.rfftfreq(length, wavelet.block)
    ends = np.linspace(values[:, 0], values[:, -1], samples, axis=1)
    spectra = fft.rfft(values - ends, length)

    delays = np.zeros(spectra.shape, complex)
    delays[sites] = np.exp(-2j * np.pi * np.outer(frames - frames.mean(), frequency))
    mean_delay = delays.mean(axis=0)
    steering = delays - mean_delay
    kept = (np.abs(steering) ** 2).sum(axis=0)
    beam = (steering.conj() * spectra).sum(axis=0)
    waveform = beam / (kept + _RIDGE * sites.size)

    gain = wavelet.power_gain(frequency)
    by_delays = gain @ (np.abs(beam) ** 2 / (kept + 1e-9))
    by_a_map = np.linalg.norm(fft.irfft(spectra * np.sqrt(gain), length), 2) ** 2 * length / 2
    return CommonSignal(
        values=fft.irfft(mean_delay * waveform, length)[:samples],
        kept=float(gain @ kept / gain.sum() / sites.size),
        travels=bool(by_delays > by_a_map),
    )
