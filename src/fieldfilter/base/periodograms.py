"""Spectra of signals with gaps. Zero frequency is never a peak."""

import numpy as np

from fieldfilter.base.gaps import centred


def segment_length(frames: int, parts: int, longest: int) -> int:
    """Welch's segment: one of `parts` of the signal, from 16 to `longest` frames if it can be."""
    return min(frames, max(16, min(frames // parts, longest)))


def most_prominent(levels: np.ndarray, least_prominence: float) -> np.ndarray:
    """The places of up to three peaks, the most prominent first."""
    from scipy.signal import find_peaks  # slow to import, and most jobs do not need it

    peaks, found = find_peaks(levels, prominence=least_prominence)
    return peaks[np.argsort(-found["prominences"])[:3]]


def peak_frequency(values: np.ndarray, spacing: float, axis: int = 0) -> np.ndarray:
    """Where the periodogram along `axis` is highest; NaN for a flat or missing signal."""
    power = np.abs(np.delete(np.fft.rfft(centred(values, axis), axis=axis), 0, axis))
    frequencies = np.fft.rfftfreq(values.shape[axis], spacing)[1:]
    return np.where(power.any(axis), frequencies[power.argmax(axis)], np.nan)
