"""One rhythm as a complex field: its amplitude and phase in every mode, over time.

All modes go through one filter. A gain for each would shrink them unequally, and bend the wave.
The filter is flat on top, and as wide as the rhythm stands above the noise, so a strong or fickle
rhythm is followed closely, and a weak one is kept clean. Its output changes slowly, and is
sampled only as often as that needs.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from fieldfilter.waves.shared.peaks import Peak
from fieldfilter.waves.shared.spectra import Transforms

_NARROWEST = 0.1  # half-width, as a share of the centre: a change then shows in five cycles
_WIDEST = 1.65  # ratio of either edge to the centre, which keeps the second harmonic out
_LEAST_ROOM = 1.15  # the ratio of a filter's end to its centre, however near the next peak is
_HALF_HEIGHT_AT = 0.6  # of the way to its end, so that it falls gently and rings little
_ARRAY_GAIN = 4  # how much better a wave stands out once the sites are combined
_PEDESTAL = 3  # times the floor: a background this high is no falling power law
_LEAK_SHARE = 0.1  # of a rhythm's variance: the most to let in, should its pedestal be noise
_BROAD = 0.55  # width over frequency: such a rhythm forgets its phase within one cycle
_OVERSAMPLING = 3  # so that a straight line between two samples is near the truth
_SHRINKAGE = 0.3  # of the noise's largest eigenvalue, so that no filter rests on a faint mode
_FLANK_BINS = 40  # the fewest, on each side, to take the noise from


class Passband(NamedTuple):
    low: float  # Hz, at half height
    high: float
    lowest: float  # nothing passes below this
    highest: float

    def gain(self, frequency: np.ndarray) -> np.ndarray:
        """Each side is half a cosine, centred on the half height."""
        flat = (self.high - self.low) / 3
        below = min(flat, self.low - self.lowest)
        above = max(min(flat, self.highest - self.high), 1e-9)
        rising = ((frequency - self.low) / max(below, 1e-9)).clip(-1, 1)
        falling = ((self.high - frequency) / above).clip(-1, 1)
        return (1 + np.sin(np.pi / 2 * rising)) * (1 + np.sin(np.pi / 2 * falling)) / 4


class Field(NamedTuple):
    """The signal is the real part of `values` times exp(2 pi i `carrier` t)."""

    values: np.ndarray  # (sample, mode), complex
    time: np.ndarray  # (sample,), s from the first frame
    carrier: float  # Hz
    band: Passband
    noise: np.ndarray  # (mode, mode): the covariance of what leaks into a sample
    phase_noise: np.ndarray  # the part of that which counts as an error of the wave vector
    coverage: np.ndarray  # (sample,): the share of the frames about it that were recorded
    oversampling: float  # samples for each independent one
    noise_spread: float  # Hz: the RMS distance of the noise's frequencies from the carrier

    def of_modes(self, count: int) -> "Field":
        return self._replace(
            values=self.values[:, :count],
            noise=self.noise[:count, :count],
            phase_noise=self.phase_noise[:count, :count],
        )


def passband(peak: Peak, others: list[Peak], bin_width: float, nyquist: float) -> Passband:
    if peak.source != "spectrum":
        room = max(_NARROWEST * (peak.high - peak.low), 2 * bin_width)
        return Passband(
            peak.low, peak.high, max(peak.low - room, 0), min(peak.high + room, nyquist)
        )
    others = [other for other in others if other.source != "mains"]  # `extract` cuts those out
    height = _ARRAY_GAIN * peak.variance * bin_width / peak.width / peak.background
    # Where a peak with second-order flanks sinks into the background.
    reach = 0.8 * peak.width * np.sqrt(max(np.sqrt(height) - 1, 1))
    reach = max(reach, _NARROWEST * peak.middle, 2 * bin_width)
    if peak.background > _PEDESTAL * peak.floor:
        # A rhythm that jitters quickly stands on a pedestal of its own, which must pass too.
        background_per_hertz = peak.background / bin_width
        reach = max(reach, _LEAK_SHARE * peak.variance / background_per_hertz / 2)
    low = max(peak.middle - reach, peak.middle / _WIDEST)
    high = min(peak.middle + reach, peak.middle * _WIDEST)
    below = [other.middle + other.width for other in others if other.middle < peak.middle]
    above = [other.middle - other.width for other in others if other.middle > peak.middle]
    # The filter ends at the neighbouring peaks, and needs room to fall before them.
    lowest = min(max([0, *below]), peak.middle / _LEAST_ROOM)
    highest = min(max(min([np.inf, *above]), _LEAST_ROOM * peak.middle), nyquist)
    low = max(low, peak.middle - _HALF_HEIGHT_AT * (peak.middle - lowest))
    high = min(high, peak.middle + _HALF_HEIGHT_AT * (highest - peak.middle))
    return Passband(low, high, lowest, highest)


def _noise_shape(transforms: Transforms, peak: Peak, peaks: list[Peak], counted: int) -> np.ndarray:
    """(mode, mode): the covariance on both sides of the peak. The `counted` modes sum to 1."""
    frequency = transforms.frequency
    is_free = frequency > 0
    for other in peaks:
        is_free &= (frequency < other.low) | (frequency > other.high)
    shape = np.eye(len(transforms.values), dtype=complex) * 1e-9
    for side in frequency < peak.middle, frequency > peak.middle:
        bins = np.flatnonzero(is_free & side)
        distance = np.abs(np.log(frequency[bins] / peak.middle))
        count = max(_FLANK_BINS, (distance < distance.min(initial=np.inf) + 0.3).sum())
        values = transforms.values[:, bins[np.argsort(distance)[:count]]].astype(complex)
        # Weighted so that a steep slope does not leave it all to the lowest bins.
        power = (np.abs(values[:counted]) ** 2).sum(axis=0) + 1e-300
        weights = 1 / np.maximum(power, np.median(power) if power.size else 1)
        covariance = (values * weights) @ values.conj().T
        shape += covariance / max(np.trace(covariance[:counted, :counted]).real, 1e-300)
    return shape / np.trace(shape[:counted, :counted]).real


def is_broad(peak: Peak) -> bool:
    return peak.source == "spectrum" and peak.width > _BROAD * peak.middle


def white_part(noise: np.ndarray) -> np.ndarray:
    """A broad rhythm is a train of single events, and the spectrum beside it is the same events.
    Were that taken for noise, their different directions would be averaged into one fast wave."""
    return np.median(np.linalg.eigvalsh(noise)) * np.eye(len(noise))


def extract(
    transforms: Transforms, peak: Peak, peaks: list[Peak], band: Passband, counted: int
) -> Field:
    """The peak was measured in the first `counted` modes."""
    frames = transforms.missing.size
    frequency = transforms.frequency
    gain = band.gain(frequency)
    for other in peaks:
        if other.source == "mains" and other != peak:
            gain[(other.low <= frequency) & (frequency <= other.high)] *= 1e-3
    bins = np.flatnonzero(gain > 0)
    gain = gain[bins]
    middle = int(np.clip(round(peak.middle / frequency[1]), bins[0], bins[-1]))
    independent = gain @ gain  # samples in the transformed length
    count = fft.next_fast_len(max(bins.size + 1, int(_OVERSAMPLING * independent)))
    time = np.arange(count) * transforms.length / count / transforms.rate
    kept = np.searchsorted(time, (frames - 1) / transforms.rate) + 1

    shifted = np.zeros((count, len(transforms.values)), np.complex64)
    shifted[(bins - middle) % count] = (transforms.values[:, bins] * gain).T
    values = fft.ifft(shifted, axis=0)[:kept] * np.float32(2 * count / transforms.length)

    # The background's variance in the band; an analytic signal has twice that of a real one.
    leak = 2 * peak.background * independent * frames / transforms.length
    oversampling = count / independent
    recorded = np.append(0, np.cumsum(~transforms.missing))
    reach = time[1] * oversampling / 2
    ends = np.array([time[:kept] - reach, time[:kept] + reach]) * transforms.rate
    before, after = np.interp(ends, np.arange(frames + 1), recorded)
    offsets = frequency[bins] - frequency[middle]
    noise = leak * _noise_shape(transforms, peak, peaks, counted)
    return Field(
        values=values,
        time=time[:kept],
        carrier=float(frequency[middle]),
        band=band,
        noise=noise,
        phase_noise=white_part(noise) if is_broad(peak) else noise,
        coverage=(after - before) / (ends[1] - ends[0]),
        oversampling=oversampling,
        noise_spread=float(np.sqrt(np.average(offsets**2, weights=gain**2))),
    )


def cautious(noise: np.ndarray) -> np.ndarray:
    """The noise is known from few bins, so its smallest eigenvalues come out far too small.

    They are raised to where the lowest two thirds end, which is the level of white noise.
    """
    sizes, directions = np.linalg.eigh(noise)
    floor = max(sizes[sizes.size * 2 // 3], 1e-9 * sizes[-1])
    return (directions * sizes.clip(floor)) @ directions.conj().T


def leading_filters(values: np.ndarray, noise: np.ndarray, most: int) -> np.ndarray:
    """(mode, filter): `values @ filters` has the most power over the noise, which it whitens."""
    shrunk = noise + (_SHRINKAGE * np.linalg.norm(noise, 2) + 1e-300) * np.eye(len(noise))
    _, directions = linalg.eigh(values.T @ values.conj(), shrunk)
    return directions[:, ::-1][:, :most].conj()
