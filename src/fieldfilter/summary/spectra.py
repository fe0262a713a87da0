"""Spectra of signals with gaps. Zero frequency is never a peak."""

import numpy as np


def centred(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Without the mean, and with straight lines across gaps: a jump would add broadband power."""
    lines = np.moveaxis(np.array(values, float), axis, -1)
    known, index = ~np.isnan(lines), np.arange(lines.shape[-1])
    for at in map(tuple, np.argwhere(known.any(-1) & ~known.all(-1))):
        lines[at] = np.interp(index, index[known[at]], lines[at][known[at]])
    return np.moveaxis(np.nan_to_num(lines - lines.mean(-1, keepdims=True)), -1, axis)


def peak_frequency(values: np.ndarray, spacing: float, axis: int = 0) -> np.ndarray:
    """Where the periodogram along `axis` is highest; NaN for a flat or missing signal."""
    power = np.abs(np.delete(np.fft.rfft(centred(values, axis), axis=axis), 0, axis))
    frequencies = np.fft.rfftfreq(values.shape[axis], spacing)[1:]
    return np.where(power.any(axis), frequencies[power.argmax(axis)], np.nan)
