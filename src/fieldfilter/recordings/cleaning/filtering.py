"""Notches and decimation. Both filters are symmetric in time, so they shift no phase.

A missing frame gets no weight, and the weights of the others are scaled up to make up for it.
The ends of the recording are treated alike. Nothing is filled in.
"""

import math

import numpy as np
import scipy  # which loads `signal` on first use, so that jobs without it start sooner

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import Stream, spans

_KEPT_BAND = 0.8  # of the new Nyquist frequency, at half height
_TAPS_PER_KEPT_FRAME = 20


def _padded(movie: Stream, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    """Frames that may reach past either end: their values, and 1 where there is a value."""
    inside = movie.read(max(start, 0), min(stop, movie.shape[0]))
    ends = [(max(-start, 0), max(stop - movie.shape[0], 0))] + [(0, 0)] * (inside.ndim - 1)
    values = np.pad(inside.astype(float), ends, constant_values=np.nan)
    present = ~np.isnan(values)
    return np.where(present, values, 0), present.astype(float)


def _convolved(values: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    along_time = kernel.reshape(-1, *[1] * (values.ndim - 1))
    return scipy.signal.oaconvolve(values, along_time, "valid", axes=0)


def apparent_frequency(frequency: float, rate: float) -> float:
    """Where sampling folds it to: 60 Hz at 50 frames a second appears at 10 Hz."""
    return abs(frequency - rate * round(frequency / rate))


def notched(movie: Stream, rate: float, frequency: float, width: float) -> Stream:
    centre = apparent_frequency(frequency, rate)
    half_width = min(width, centre / 3) / 2
    if half_width * movie.shape[0] / rate < 1:
        raise InputError(
            f"At {rate:g} frames a second, notch {frequency:g} Hz appears at {centre:g} Hz, which "
            "is too slow to remove from a recording of this length. Leave it out."
        )
    reach = math.ceil(2.5 * rate / half_width)  # frames to either side
    band = [centre - half_width, centre + half_width]
    if band[1] >= rate / 2:
        band.pop()
    band_pass = scipy.signal.firwin(2 * reach + 1, band, pass_zero=False, fs=rate)
    low_pass = scipy.signal.firwin(2 * reach + 1, half_width, fs=rate)
    local = scipy.signal.windows.hann(2 * reach + 1)

    def read(start: int, stop: int) -> np.ndarray:
        values, present = _padded(movie, start - reach, stop + reach)
        # At a gap, an offset would look like a step, which has power in every band.
        level = _convolved(values, local) / _convolved(present, local).clip(1e-9)
        line = _convolved(values, band_pass) - level * _convolved(present, band_pass)
        cleaned = values[reach:-reach] - line / _convolved(present, low_pass).clip(0.3)
        return np.where(present[reach:-reach], cleaned, np.nan)

    return Stream(read, movie.shape)


def decimated(movie: Stream, factor: int) -> Stream:
    """Every `factor`th frame. One that rests mostly on missing frames is NaN."""
    margin = _TAPS_PER_KEPT_FRAME // 2  # kept frames to either side
    low_pass = scipy.signal.firwin(2 * margin * factor + 1, _KEPT_BAND / factor)

    def read_part(start: int, stop: int) -> np.ndarray:
        values, present = _padded(movie, (start - margin) * factor, (stop + margin) * factor)
        wanted = slice(2 * margin, 2 * margin + stop - start)
        sums = scipy.signal.upfirdn(low_pass, values, down=factor, axis=0)[wanted]
        weights = scipy.signal.upfirdn(low_pass, present, down=factor, axis=0)[wanted]
        return sums / np.where(weights > 0.5, weights, np.nan)

    def read(start: int, stop: int) -> np.ndarray:
        parts = spans((stop - start, factor, *movie.shape[1:]))
        return np.concatenate([read_part(start + part.start, start + part.stop) for part in parts])

    return Stream(read, (math.ceil(movie.shape[0] / factor), *movie.shape[1:]))
