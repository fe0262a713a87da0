"""What a scalp electrode picks up from the eyes and the muscles.

A blink is brief and large at the eyes, and is gone by the middle of the head. A frontal slow wave
is negative above the eyes, and a K-complex reaches the middle, so both of those stay. Muscle is
loud above 30 Hz, where a spindle is not.
"""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage, signal, stats
from scipy.spatial import KDTree

from fieldfilter.base.channel_names import without_reference
from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import Stream, spans
from fieldfilter.base.gaps import centred

# Names, and where they lie on a head of radius 1 with the nose up.
_ABOVE_THE_EYES = {"fp1": (-0.3, 1), "fpz": (0, 1), "fp2": (0.3, 1)}
_ON_THE_FOREHEAD = ["af7", "af3", "afz", "af4", "af8"]
_MIDDLE = {"c3": (-0.55, 0), "cz": (0, 0), "c4": (0.55, 0)}
_OCCIPITAL = {"o1": (-0.3, -1), "oz": (0, -1), "o2": (0.3, -1)}
_PARIETAL = {"p3": (-0.45, -0.55), "pz": (0, -0.55), "p4": (0.45, -0.55)}
_FRONTAL = {"f3": (-0.45, 0.55), "fz": (0, 0.55), "f4": (0.45, 0.55)}
_ROWS = _ABOVE_THE_EYES, _MIDDLE, _OCCIPITAL | _PARIETAL
_TO_THE_FOREHEAD = 135  # mm from the vertex
_SMOOTHING, _BASELINE = 0.03, 0.5  # s
_CLEAR = 8  # robust deviations in the middle
_IN_THE_MIDDLE = 0.3  # of its height at the eyes: the most that a blink has there
_MUSCLE_FROM = 30  # Hz
_MUSCLE_WINDOW = 0.25  # s
_USUAL_OVER = 30  # s
_LOUD = 4  # times the usual power
_HEAD = 120  # mm, both ways: wider than a grid on the cortex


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


def _blinks_on_one_side(
    recording: Stream, rows: list[np.ndarray], eog: list[np.ndarray], rate: float
) -> np.ndarray:
    """The nose is only guessed, and from behind a frontal trough looks like a blink.

    But a blink has lost half its height by the frontal row. That is asked of each event, and of all
    together, since noise lets a few troughs pass.
    """
    eyes, middle, back, frontal = rows
    covered = _find_blinks(recording, [eyes, middle, back], eog, rate)
    if not covered.any():
        return covered
    means = _row_means(recording, [eyes, frontal & ~eyes, back])
    at_the_eyes, further = (_brief_part(one - means[2], rate) for one in means[:2])
    event, _ = ndimage.label(covered)
    above_half = further - at_the_eyes / 2
    by_event = np.bincount(event, weights=covered * at_the_eyes * above_half)
    each_falls = by_event[event] < 0
    all_fall = by_event.sum() < 0
    return each_falls & all_fall


def _refuse_frontal_blinks(recording: Stream, rows: list[np.ndarray], rate: float) -> None:
    """Without the middle of the head, what is largest above the eyes may be a blink or a wave."""
    front, hindmost = (_brief_part(trace, rate) for trace in _row_means(recording, rows))
    fall = front - hindmost
    # A blink is too brief to move what is usual from one moment to the next.
    lag = max(1, round(4 * _SMOOTHING * rate))
    least = _CLEAR * stats.median_abs_deviation(fall[lag:] - fall[:-lag], scale="normal") / 2
    peaks, _ = signal.find_peaks(fall, height=least, prominence=least)
    peaks = peaks[fall[peaks] > _IN_THE_MIDDLE * np.abs(front[peaks])]
    if peaks.size > 1:
        raise InputError(
            f"{peaks.size} deflections look like blinks, the first at {peaks[0] / rate:.4g} s. "
            "Without channels at the middle and the back of the head they cannot be told from "
            "waves. Add such channels, take those times out with `exclude`, or set "
            "`artefacts: false` if the eyes were closed."
        )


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


def _rows_by_name(eeg: xr.DataArray, used: np.ndarray) -> list[np.ndarray]:
    """The sites above the eyes, in the middle and at the back. Empty if the names do not tell."""
    plain = [without_reference(str(name)) for name in eeg.site.values]
    rows = [np.isin(plain, list(row)) & used for row in _ROWS]
    return rows if rows[1].any() and rows[2].any() else []


def _frontal_rows(eeg: xr.DataArray, used: np.ndarray) -> list[np.ndarray]:
    """The sites above the eyes, and those furthest from them. Empty if there are none."""
    plain = [without_reference(str(name)) for name in eeg.site.values]
    front = np.isin(plain, list(_ABOVE_THE_EYES)) & used
    front = front if front.any() else np.isin(plain, _ON_THE_FOREHEAD) & used
    if not front.any() or front.sum() == used.sum():
        return []
    places = np.column_stack([eeg.x, eeg.y])
    distances = KDTree(places[front]).query(places)[0]
    return [front, used & (distances >= np.quantile(distances[used & ~front], 0.7))]


def _rows_by_place(eeg: xr.DataArray, used: np.ndarray) -> list[list[np.ndarray]]:
    """The sites that are nearest to where those names lie, with the nose on each of four sides.

    Empty unless they span a head.
    """
    places = eeg.x.values + 1j * eeg.y.values
    ways = []
    for turned in places, 1j * places, -places, -1j * places:
        xy = np.column_stack([turned.real, turned.imag])
        low, high = xy[used].min(axis=0), xy[used].max(axis=0)
        if min(high - low) < _HEAD:
            return []
        radius = min((high - low)[1] / 2, _TO_THE_FOREHEAD)  # a net may also cover the face
        sites = KDTree(np.where(used[:, None], (xy - (low + high) / 2) / radius, 1e6))
        nearest = [sites.query(list(row.values()))[1] for row in (*_ROWS, _FRONTAL)]
        ways.append([np.isin(np.arange(used.size), row) for row in nearest])
    return ways


def eyes_and_muscle(
    eeg: xr.DataArray, recording: Stream, used: np.ndarray, rate: float
) -> dict[str, np.ndarray]:
    """The frames that each covers. `recording` reads `eeg`, with the frames that are out as NaN."""
    eog, emg = (
        [trace.values for name, trace in eeg.coords.items() if str(name).startswith(kind)]
        for kind in ("eog", "emg")
    )
    if rows := _rows_by_name(eeg, used):
        blinking = _find_blinks(recording, rows, eog, rate)
    elif rows := _frontal_rows(eeg, used):
        _refuse_frontal_blinks(recording, rows, rate)
        blinking = np.zeros(recording.shape[0], bool)
    elif ways := _rows_by_place(eeg, used):
        sides = [_blinks_on_one_side(recording, rows, eog, rate) for rows in ways]
        blinking = np.any(sides, axis=0)
    else:
        return {}
    return {"blink": blinking, "muscle": _find_muscle(recording, used, emg, rate) & ~blinking}
