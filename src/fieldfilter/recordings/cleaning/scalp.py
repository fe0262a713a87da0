"""What a scalp electrode picks up from the eyes and the muscles. It needs 10-20 names.

A blink is brief and large at the eyes, and is gone by the middle of the head. A frontal slow wave
is negative above the eyes, and a K-complex reaches the middle, so both of those stay. Muscle is
loud above 30 Hz, where a spindle is not.
"""

import logging

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage, signal, stats

from fieldfilter.base.frames import Stream, spans
from fieldfilter.base.gaps import centred
from fieldfilter.recordings.site_names import without_reference

_ABOVE_THE_EYES = ("fp1", "fpz", "fp2")
_MIDDLE = ("c3", "cz", "c4")
_BACK = ("o1", "oz", "o2", "p3", "pz", "p4")
_SMOOTHING, _BASELINE = 0.03, 0.5  # s
_CLEAR = 8  # robust deviations in the middle
_IN_THE_MIDDLE = 0.3  # of its height at the eyes: the most that a blink has there
_MUSCLE_FROM = 30  # Hz
_MUSCLE_WINDOW = 0.25  # s
_USUAL_OVER = 30  # s
_LOUD = 4  # times the usual power
_HEAD = 120  # mm, both ways: wider than a grid on the cortex
_log = logging.getLogger(__name__)


def _row_means(recording: Stream, rows: list[np.ndarray]) -> np.ndarray:
    """(row, time), without gaps. A row that has no site is zero."""
    means = np.zeros((len(rows), recording.shape[0]))
    for span in spans(recording.shape):
        values = recording.read(span.start, span.stop)
        means[:, span] = [values[:, row].sum(axis=1) / max(1, row.sum()) for row in rows]
    return np.array([centred(trace) for trace in means])


def _brief_part(trace: np.ndarray, rate: float) -> np.ndarray:
    smooth = ndimage.gaussian_filter1d(trace, _SMOOTHING * rate)
    return smooth - ndimage.gaussian_filter1d(trace, _BASELINE * rate)


def _blinking(at_the_eyes: np.ndarray, middle: np.ndarray, rate: float) -> np.ndarray:
    """The frames about the peaks that the middle of the head does not share."""
    # Frequent blinks would raise a bar that was set at the eyes.
    least = _CLEAR * stats.median_abs_deviation(middle, scale="normal")
    peaks, _ = signal.find_peaks(at_the_eyes, height=least, prominence=least)
    # A slow wave at the back raises that difference too, but it has just passed the middle.
    in_the_middle = ndimage.maximum_filter1d(np.abs(middle), 1 + round(_BASELINE * rate))
    peaks = peaks[in_the_middle[peaks] < _IN_THE_MIDDLE * at_the_eyes[peaks]]
    widths, _, starts, stops = signal.peak_widths(at_the_eyes, peaks)
    covered = np.zeros(middle.size, bool)
    for start, stop in zip(starts - widths, stops + 1.5 * widths, strict=True):
        covered[max(0, round(start)) : round(stop) + 1] = True
    return covered


def _find_blinks(
    recording: Stream, rows: list[np.ndarray], eog: list[np.ndarray], rate: float
) -> np.ndarray:
    front, middle, back = (_brief_part(trace, rate) for trace in _row_means(recording, rows))
    covered = np.zeros(recording.shape[0], bool)
    if rows[0].any():
        covered |= _blinking(front - back, middle - back, rate)  # free of the reference
    for trace in eog:  # of either sign. It also sees slow waves, which the scalp then shares
        at_the_eye = np.abs(_brief_part(centred(trace), rate))
        covered |= _blinking(at_the_eye, middle, rate)
    return covered


def _loudness(channels: Stream, used: np.ndarray, rate: float) -> np.ndarray:
    """(time,): the power above 30 Hz, over what is usual about that time."""
    window = round(_MUSCLE_WINDOW * rate)
    taps = signal.firwin(1 + 2 * (window // 2), _MUSCLE_FROM, pass_zero=False, fs=rate)
    power = np.empty(channels.shape[0])
    for span in spans(channels.shape):
        values = channels.read(span.start, span.stop)[:, used].astype(float)
        fast = ndimage.convolve1d(values, taps - taps.mean(), axis=0)
        power[span] = np.nan_to_num(fast**2).mean(axis=1)
    power = ndimage.median_filter(power, window)  # which takes out a spike
    # Wake is far louder than sleep, so what is usual is taken from the time around.
    coarse = pd.Series(power[::window]).where(lambda values: values > 0)
    usual = coarse.rolling(round(_USUAL_OVER / _MUSCLE_WINDOW), min_periods=1, center=True).median()
    return power / usual.to_numpy().repeat(window)[: power.size]


def _find_muscle(
    recording: Stream, used: np.ndarray, emg: list[np.ndarray], rate: float
) -> np.ndarray:
    """With a margin. Where an EMG channel is loud too, the scalp need only be half as loud."""
    if rate < 3 * _MUSCLE_FROM:
        return np.zeros(recording.shape[0], bool)
    on_the_scalp = _loudness(recording, used, rate)
    is_loud = on_the_scalp > _LOUD
    if emg:
        traces = np.transpose(emg)
        muscles = Stream(lambda start, stop: traces[start:stop], traces.shape)
        is_tense = _loudness(muscles, np.ones(len(emg), bool), rate) > _LOUD
        is_loud |= is_tense & (on_the_scalp > _LOUD / 2)
    window = round(_MUSCLE_WINDOW * rate)
    lasts = ndimage.minimum_filter1d(is_loud, 1 + 2 * window)  # as a filter's ringing does not
    return ndimage.maximum_filter1d(lasts, 1 + 4 * window)


def _warn_if_it_spans_a_head(eeg: xr.DataArray) -> None:
    widths = [np.ptp(eeg[axis].values) for axis in ("x", "y") if axis in eeg.coords]
    if widths and min(widths) > _HEAD:
        _log.warning(
            "The sites span a head, but lack the 10-20 names of its middle and back, so blinks "
            "and muscle were left in. Blinks can then be counted as single waves. If this is a "
            "scalp, name the channels, or give such times under `exclude`."
        )


def eyes_and_muscle(
    eeg: xr.DataArray, recording: Stream, used: np.ndarray, rate: float
) -> dict[str, np.ndarray]:
    """The frames that each covers. `recording` reads `eeg`, with the frames that are out as NaN."""
    plain = [without_reference(str(name)) for name in eeg.site.values]
    rows = [np.isin(plain, row) & used for row in (_ABOVE_THE_EYES, _MIDDLE, _BACK)]
    eog, emg = (
        [trace.values for name, trace in eeg.coords.items() if str(name).startswith(kind)]
        for kind in ("eog", "emg")
    )
    if not (rows[1].any() and rows[2].any()):
        _warn_if_it_spans_a_head(eeg)
        return {}
    blinking = _find_blinks(recording, rows, eog, rate)
    return {"blink": blinking, "muscle": _find_muscle(recording, used, emg, rate) & ~blinking}
