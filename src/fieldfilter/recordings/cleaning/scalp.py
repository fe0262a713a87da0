"""What a scalp electrode picks up from the eyes and the muscles. It needs 10-20 names.

A blink is brief and positive above the eyes, and is gone by the middle of the head. A frontal slow
wave is negative, and a K-complex reaches the middle, so both of those stay. Muscle is loud above
30 Hz, where a spindle is not.
"""

import numpy as np
import pandas as pd
from scipy import ndimage, signal, stats

from fieldfilter.base.frames import Stream, spans
from fieldfilter.base.gaps import centred
from fieldfilter.recordings.site_names import without_reference

_ABOVE_THE_EYES = ("fp1", "fpz", "fp2")
_MIDDLE = ("c3", "cz", "c4")
_BACK = ("o1", "oz", "o2", "p3", "pz", "p4")
_SMOOTHING, _BASELINE = 0.03, 0.5  # s
_CLEAR = 8  # robust deviations in the middle
_IN_THE_MIDDLE = 0.3  # of its height above the eyes: the most that a blink has there


_MUSCLE_FROM = 30  # Hz
_MUSCLE_WINDOW = 0.25  # s
_USUAL_OVER = 30  # s
_LOUD = 4  # times the usual power


def scalp_rows(names: list[str], used: np.ndarray) -> np.ndarray | None:
    """(3, site): those above the eyes, in the middle and at the back. `None` if it is no scalp."""
    plain = [without_reference(name) for name in names]
    rows = np.array([np.isin(plain, row) & used for row in (_ABOVE_THE_EYES, _MIDDLE, _BACK)])
    return rows if rows.any(axis=1).all() else None


def find_blinks(recording: Stream, rows: np.ndarray, rate: float) -> tuple[np.ndarray, int]:
    """The frames that blinks cover, and their number."""
    means = np.empty((3, recording.shape[0]))
    for span in spans(recording.shape):
        values = recording.read(span.start, span.stop)
        means[:, span] = [values[:, row].mean(axis=1) for row in rows]
    traces = np.array([centred(trace) for trace in means[:2] - means[2]])  # free of the reference
    smooth = ndimage.gaussian_filter1d(traces, _SMOOTHING * rate)
    front, middle = smooth - ndimage.gaussian_filter1d(traces, _BASELINE * rate)
    # Frequent blinks would raise a bar that was set above the eyes.
    least = _CLEAR * stats.median_abs_deviation(middle, scale="normal")
    peaks, _ = signal.find_peaks(front, height=least, prominence=least)
    # A slow wave at the back raises that difference too, but it has just passed the middle.
    in_the_middle = ndimage.maximum_filter1d(np.abs(middle), 1 + round(_BASELINE * rate))
    peaks = peaks[in_the_middle[peaks] < _IN_THE_MIDDLE * front[peaks]]
    widths, _, starts, stops = signal.peak_widths(front, peaks)
    covered = np.zeros(recording.shape[0], bool)
    for start, stop in zip(starts - widths, stops + 1.5 * widths, strict=True):
        covered[max(0, round(start)) : round(stop) + 1] = True
    return covered, peaks.size


def find_muscle(recording: Stream, used: np.ndarray, rate: float) -> np.ndarray:
    """The frames that it covers, with a window's margin."""
    if rate < 3 * _MUSCLE_FROM:
        return np.zeros(recording.shape[0], bool)
    window = round(_MUSCLE_WINDOW * rate)
    taps = signal.firwin(1 + 2 * (window // 2), _MUSCLE_FROM, pass_zero=False, fs=rate)
    power = np.empty(recording.shape[0])
    for span in spans(recording.shape):
        values = recording.read(span.start, span.stop)[:, used].astype(float)
        fast = ndimage.convolve1d(values, taps - taps.mean(), axis=0)
        power[span] = np.nan_to_num(fast**2).mean(axis=1)
    power = ndimage.median_filter(power, window)  # which takes out a spike
    # Wake is far louder than sleep, so what is usual is taken from the time around.
    coarse = pd.Series(power[::window]).where(lambda values: values > 0)
    usual = coarse.rolling(round(_USUAL_OVER / _MUSCLE_WINDOW), min_periods=1, center=True).median()
    is_loud = power > _LOUD * usual.to_numpy().repeat(window)[: power.size]
    lasts = ndimage.minimum_filter1d(is_loud, 1 + 2 * window)  # as a filter's ringing does not
    return ndimage.maximum_filter1d(lasts, 1 + 4 * window)
