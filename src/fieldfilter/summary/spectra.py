"""Peak frequencies. Missing values count as the mean, and zero frequency is never a peak."""

import numpy as np


def centred(values: np.ndarray, axis: int = 0) -> np.ndarray:
    count = (~np.isnan(values)).sum(axis, keepdims=True).clip(1)
    return np.nan_to_num(values - np.nansum(values, axis, keepdims=True) / count)


def peak_frequency(values: np.ndarray, spacing: float, axis: int = 0) -> np.ndarray:
    """Where the periodogram along `axis` is highest; NaN for a flat or missing signal."""
    power = np.abs(np.delete(np.fft.rfft(centred(values, axis), axis=axis), 0, axis))
    frequencies = np.fft.rfftfreq(values.shape[axis], spacing)[1:]
    return np.where(power.any(axis), frequencies[power.argmax(axis)], np.nan)
