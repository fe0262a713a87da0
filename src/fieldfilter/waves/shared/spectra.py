"""The modes' spectra, and what follows from them alone: filled gaps and denoised courses."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy  # which loads `signal` on first use, so that jobs without it start sooner
from scipy import fft

from fieldfilter.waves.shared.gap_filling import conditional_mean
from fieldfilter.waves.shared.modes import Courses

_BATCH_VALUES = 2**22  # so many are transformed at a time, which bounds the memory
TAPERED = 0.05  # of the recording, at each end
_SMOOTHING = 0.03  # of the frequency, to either side
_LEVEL_WINDOW = (0.1, 6)  # the same, and the fewest bins, that hide a periodogram's scatter
_RANGE = 1e-6  # the least that a spectrum may be, as a share of its peak
_BRIDGED = 4  # frames; a longer gap starts from zero
_REFILLS = 8
_FEWEST_REGULAR, _JITTER = 5, 0.1  # gaps, and the share by which their intervals vary
_LEADING = 4  # modes
_COHERENT = 8  # modes, among which coherence is allowed for: a curved wave fills about so many
# The principal components of slow drift are slow cosines, which would pass for rhythms.
_LEAST_CYCLES_OF_ONE_MODE = 12


class Spectrum(NamedTuple):
    """A bin's power is its share of a frame's variance, summed over modes."""

    frequency: np.ndarray  # (bin,), as are the next two
    power: np.ndarray
    counts: np.ndarray  # how many independent values each bin is worth
    lags: np.ndarray  # (pair of leading modes, bin): by how much one runs ahead of the other
    first_mode: np.ndarray | None = None  # (bin,): its transform


class Transforms(NamedTuple):
    """The courses' Fourier transforms, with gaps filled and both ends continued."""

    values: np.ndarray  # (mode, bin)
    length: int  # of what was transformed
    rate: float  # Hz
    missing: np.ndarray  # (time,)

    @property
    def frequency(self) -> np.ndarray:
        return fft.rfftfreq(self.length, 1 / self.rate)


def _batches(modes: int, frames: int) -> Iterator[slice]:
    step = max(1, _BATCH_VALUES // frames)
    return (slice(start, start + step) for start in range(0, modes, step))


def _windows(size: int, fraction: float, least: int) -> tuple[np.ndarray, np.ndarray]:
    """For each bin, the first of those near it, and the one after the last."""
    bins = np.arange(size)
    reach = np.maximum(least, (fraction * bins).astype(int))
    return (bins - reach).clip(0), (bins + reach + 1).clip(max=size)


def smoothed(power: np.ndarray, fraction: float = _SMOOTHING, least: int = 2) -> np.ndarray:
    """Along the last axis: the mean over a `fraction` of each bin's frequency to either side."""
    low, high = _windows(power.shape[-1], fraction, least)
    # Summed from the top, where the power is least, so that rounding does not swamp it.
    above = np.cumsum(power[..., ::-1], axis=-1, dtype=float)[..., ::-1]
    above = np.concatenate([above, np.zeros_like(above[..., :1])], axis=-1)
    return (above[..., low] - above[..., high]) / (high - low)


def level_of(power: np.ndarray) -> np.ndarray:
    """A periodogram's expected value."""
    return smoothed(power, *_LEVEL_WINDOW)


@lru_cache(maxsize=1)
def _taper(frames: int) -> np.ndarray:
    """Tukey's window, at the middle of each frame."""
    return scipy.signal.windows.tukey(2 * frames + 1, 2 * TAPERED)[1::2].astype(np.float32)


def _periodogram(values: np.ndarray, length: int) -> np.ndarray:
    """Of (mode, time), on the bins of `length`. White noise of variance 1 gives 1."""
    taper = _taper(values.shape[1])
    transform = fft.rfft(values * taper, length)
    return (transform.real**2 + transform.imag**2) / np.float32(taper @ taper)


def _bridged(values: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """With straight lines across short gaps, as a first guess."""
    gaps = np.flatnonzero(missing)
    present = np.flatnonzero(~missing)
    after = np.searchsorted(present, gaps).clip(1, present.size - 1)
    short = gaps[present[after] - present[after - 1] <= _BRIDGED + 1]
    values = values.copy()
    if short.size:
        for course in values:
            course[short] = np.interp(short, present, course[present])
    return values


def _filled(guess: np.ndarray, missing: np.ndarray, length: int) -> np.ndarray:
    """With the gaps' conditional means, under the spectrum of the `guess`."""
    power = smoothed(_periodogram(guess, length))
    power += _RANGE * power.max(axis=1, keepdims=True) + 1e-30
    precision = (power.min(axis=1, keepdims=True) / power).astype(np.float32)

    def apply_precision(courses: np.ndarray) -> np.ndarray:
        return fft.irfft(fft.rfft(courses) * precision, length)

    beyond = length - missing.size
    unknown = np.pad(missing, (0, beyond), constant_values=True)
    return conditional_mean(
        np.pad(guess, [(0, 0), (0, beyond)]), unknown, apply_precision, iterations=12
    )


def _are_regular(missing: np.ndarray) -> bool:
    """As the gaps are that a train of stimuli leaves."""
    intervals = np.diff(np.flatnonzero(missing[1:] & ~missing[:-1]))
    if intervals.size < _FEWEST_REGULAR:
        return False
    return bool(np.median(np.abs(intervals / np.median(intervals) - 1)) < _JITTER)


def _continued(values: np.ndarray, missing: np.ndarray, length: int) -> np.ndarray:
    """Courses (mode, time) on `length` frames. What lies past the end is one more gap.

    Regular gaps put side bands on a rhythm. Each filling weakens them in the spectrum of the next.
    """
    guess = _bridged(values, missing)
    for _ in range(_REFILLS if _are_regular(missing) else 0):
        guess = _filled(guess, missing, length)[:, : missing.size]
    return _filled(guess, missing, length)


def transform(courses: Courses, rate: float) -> Transforms:
    modes, frames = courses.values.shape
    length = fft.next_fast_len(frames + min(frames // 2, 2000 + frames // 20), real=True)
    values = np.empty((modes, length // 2 + 1), np.complex64)
    for batch in _batches(modes, frames):
        values[batch] = fft.rfft(_continued(courses.values[batch], courses.missing, length))
    return Transforms(values, length, rate, courses.missing)


def _courses(transforms: Transforms, batch: slice, gain: np.ndarray | float = 1) -> np.ndarray:
    whole = fft.irfft(transforms.values[batch] * gain, transforms.length)
    return whole[:, : transforms.missing.size].astype(np.float32)


def _leading_transforms(transforms: Transforms) -> np.ndarray:
    """(mode, bin), scaled so that their squares are shares of a frame's variance."""
    frames = transforms.missing.size
    taper = _taper(frames)
    scale = np.sqrt(2 / frames / (taper @ taper))
    return fft.rfft(_courses(transforms, slice(_COHERENT)) * taper) * scale


def _lags(leading: np.ndarray) -> np.ndarray:
    """The imaginary part of cross-spectra. It averages to zero unless the activity travels."""
    leading = leading / np.sqrt(level_of(np.abs(leading) ** 2) + 1e-30)
    first, second = np.triu_indices(len(leading), 1)
    return (leading[first] * leading[second].conj()).imag


def _covariances(leading: np.ndarray) -> Iterator[tuple[int, int, np.ndarray]]:
    """Of each two modes' periodograms: their squared cross-spectrum, less twice what chance gives.

    So independent modes have none. But a wave moves several modes at once. Their periodograms then
    rise and fall together, so their sum scatters more, and its spikes would pass for rhythms.
    """
    low, high = _windows(leading.shape[1], *_LEVEL_WINDOW)
    for first, second in combinations(range(len(leading)), 2):
        cross = leading[first].astype(complex) * leading[second].conj()
        real, imaginary, square = level_of(np.array([cross.real, cross.imag, np.abs(cross) ** 2]))
        yield first, second, real**2 + imaginary**2 - 2 * square / (high - low)


def summed_spectra(transforms: Transforms) -> list[Spectrum]:
    """Of all modes; and of the leading few at equal weight, since one mode alone is noisy, and a
    weak rhythm has less beside it there."""
    frames = transforms.missing.size
    modes = len(transforms.values)
    frequency = fft.rfftfreq(frames, 1 / transforms.rate)
    sums = np.zeros((2, frequency.size))
    levels = np.zeros((2, frequency.size))
    squares = np.zeros((2, frequency.size))
    weights = np.ones((2, modes))
    for batch in _batches(modes, frames):
        power = _periodogram(_courses(transforms, batch), frames) * (2 / frames)
        level = level_of(power)
        is_leading = np.arange(modes)[batch] < _LEADING
        weights[1, batch] = is_leading / (power.sum(axis=1) + 1e-30)
        sums += weights[:, batch] @ power
        levels += weights[:, batch] @ level
        squares += weights[:, batch] ** 2 @ level**2
    leading = _leading_transforms(transforms)
    shared = np.zeros_like(squares)
    # Each bin is brought to the level about it, so that a true line does not count against itself.
    gain = np.divide(levels[0], sums[0], out=np.zeros(frequency.size), where=sums[0] > 0)
    evened = leading * np.sqrt(gain).astype(np.float32)
    for first, second, covariance in _covariances(evened):
        shared += 2 * np.outer(weights[:, first] * weights[:, second], covariance)
    squares += shared.clip(0)
    # A sum of unequal modes scatters like the mean of this many equal ones.
    counts = (1 - transforms.missing.mean()) * levels**2 / (squares + 1e-300)
    counts[1, :_LEAST_CYCLES_OF_ONE_MODE] = 0
    counts[1] *= 0.8  # the choice of the leading modes is a search of its own
    lags = _lags(leading[:_LEADING])
    return [Spectrum(frequency, sums[row], counts[row], lags, leading[0]) for row in range(2)]


def denoised(transforms: Transforms, white_variance: float) -> np.ndarray:
    """(mode, time): the Wiener filter's estimate, without noise that is white in time and space."""
    frames = transforms.missing.size
    courses = np.empty((len(transforms.values), frames), np.float32)
    for batch in _batches(len(courses), frames):
        power = smoothed(_periodogram(_courses(transforms, batch), transforms.length), 0.05, 6)
        gain = (1 - white_variance / (power + 1e-30)).clip(0)
        courses[batch] = _courses(transforms, batch, gain.astype(np.float32))
    return courses


def white_variance(transforms: Transforms) -> float:
    """The level of the faintest modes' spectra, where they are lowest."""
    faintest = slice(-max(1, len(transforms.values) // 4), None)
    power = _periodogram(_courses(transforms, faintest), transforms.missing.size).mean(axis=0)
    return float(np.quantile(smoothed(power, 0.05, 6), 0.3))
