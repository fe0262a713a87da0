"""When the frames were taken: each gets a place on an even clock, and dropped ones leave a gap.

A computer stamps a frame a little early or late, so one long interval does not prove a dropped
frame. The camera's own beat is found instead: seen as phases of that beat, the stamps of
neighbouring frames agree, whether or not frames are missing between them.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from fieldfilter.base.errors import InputError, SettingNeeded
from fieldfilter.recordings.formats.stored import Stored

_BEAT_WINDOW = 21  # frames
_LEAST_AGREEMENT = 0.45  # of the stamps' phases; 1 is no jitter
_SLOWEST_LIKELY = 0.5  # Hz
_FASTEST = 1e6  # Hz
_MOST_FRAMES = 5 * 10**8  # their times alone then take 4 GB
_LONGEST_PAUSES = 86400  # s in all


class Clock(NamedTuple):
    places: np.ndarray  # (stored frame,): its number on the even clock
    rate: float | None  # Hz
    start: float | None  # of the first frame, in s on the session's clock


def _typical_step(gaps: np.ndarray) -> float:
    step = np.quantile(gaps[gaps > 0], 0.4, method="lower")
    for _ in range(4):
        counts = np.rint(gaps / step).clip(1)
        is_short = counts <= 3
        step = gaps[is_short].sum() / counts[is_short].sum()
    return step


def _on_the_beat(stamps: np.ndarray, step: float) -> tuple[np.ndarray, float]:
    """Each stamp's place, and how well the stamps keep to a beat of this step."""
    beats = (stamps - stamps[0]) / step
    phase = ndimage.uniform_filter1d(np.exp(2j * np.pi * beats), _BEAT_WINDOW)
    places = np.rint(beats - np.unwrap(np.angle(phase)) / (2 * np.pi)).astype(int)
    # The count of dropped frames can only grow, so a lone departure is one wild stamp.
    index = np.arange(stamps.size)
    dropped = ndimage.median_filter(places - index, 3, mode="nearest")
    return index + dropped - dropped[0], float(np.abs(phase).mean())


def even_places(path: Path, stamps: np.ndarray) -> tuple[np.ndarray, float]:
    """Each frame's place on an even clock, and that clock's step in the stamps' unit."""
    gaps = np.diff(stamps)
    if not np.isfinite(gaps).all() or (gaps > 0).mean() < 0.9:
        raise InputError(f"{path}: frame {(gaps > 0).argmin() + 1} is not after the one before it.")
    step = _typical_step(gaps)
    for _ in range(2):
        places, agreement = _on_the_beat(stamps, step)
        is_short = np.diff(places) <= 3
        step = gaps[is_short].sum() / max(1, np.diff(places)[is_short].sum())
    if gaps.min() < -step:
        raise InputError(f"{path}: frame {gaps.argmin() + 1} is not after the one before it.")
    step, origin = np.polyfit(places, stamps - stamps[0], 1)
    lateness = np.abs((stamps - stamps[0] - origin) / step - places)  # in frames
    is_even = agreement > _LEAST_AGREEMENT and np.quantile(lateness, 0.98) < 0.55
    if not is_even or (np.diff(places) < 1).any():
        raise InputError(f"The frames of {path} are unevenly spaced. Resample or renumber them.")
    if places[-1] >= 2 * stamps.size:
        raise InputError(
            f"More than half of the frames of {path} would be missing; the longest gap follows "
            f"frame {gaps.argmax()}. Split it into continuous recordings."
        )
    return places, float(f"{step:.12g}")


def _with_pauses(path: Path, array: Stored, frames: int, rate: float) -> np.ndarray:
    places = np.arange(frames)
    for frame, seconds in array.resumes:
        pause = round(seconds * rate) - places[frame]
        if pause < -1:
            raise InputError(f"{path} resumes at {seconds:g} s, before it paused. Split it there.")
        places[frame:] += max(pause, 0)
    if places[-1] - frames > _LONGEST_PAUSES * rate:
        raise InputError(f"{path} pauses for more than a day. Split it into its sessions.")
    return places


def stated_clock(path: Path, array: Stored, frames: int) -> Clock:
    if array.resumes and array.frame_rate:
        places = _with_pauses(path, array, frames, array.frame_rate)
        return Clock(places, array.frame_rate, array.start_time)
    stamps = array.ticks if array.timestamps is None else array.timestamps
    if stamps is not None and len(stamps) != frames:
        raise InputError(
            f"{path} is inconsistent: it has {frames} frame(s) but {len(stamps)} timestamps. "
            "Check `axes`, or export it again."
        )
    if stamps is None or frames < 2:
        return Clock(np.arange(frames), array.frame_rate, array.start_time)
    places, step = even_places(path, stamps.astype(float))
    if array.timestamps is not None:
        return Clock(places, 1 / step, float(stamps[0]))
    return Clock(places, array.frame_rate, array.start_time)


def _rate_of_bare_times(path: Path, ticks: np.ndarray, clock: Clock, given: float | None) -> Clock:
    """Times without a unit are in whichever usual one fits the rate."""
    per_tick = clock.places[-1] / (ticks[-1] - ticks[0])
    rate = given or clock.rate
    if rate is None:
        raise SettingNeeded(
            f"{path} has times without a unit. Set `frame_rate`: it is {per_tick:.6g} Hz if they "
            f"are seconds, and {1000 * per_tick:.6g} Hz if they are milliseconds."
        )
    for seconds in 1, 1e-3, 1e-6:
        if np.isclose(per_tick / seconds, rate, rtol=1e-2):
            return clock._replace(start=float(ticks[0]) * seconds)
    return clock


def read_clock(path: Path, array: Stored, frames: int, given_rate: float | None) -> Clock:
    """What the file says. Where that is hard to believe, the user must confirm it."""
    if frames > _MOST_FRAMES:
        raise InputError(
            f"{path} has {frames:,} frames, and the limit is {_MOST_FRAMES:,}. Check `axes`, or "
            "export it in parts or at a lower rate."
        )
    clock = stated_clock(path, array, frames)
    if array.ticks is not None and array.ticks_may_be_seconds and frames > 1:
        clock = _rate_of_bare_times(path, array.ticks, clock, given_rate)
    if clock.rate and given_rate and np.isclose(given_rate, 1000 * clock.rate, rtol=1e-2):
        return clock._replace(start=clock.start and clock.start / 1000)  # its times are in ms
    if clock.rate and clock.rate < _SLOWEST_LIKELY and not given_rate:
        raise SettingNeeded(
            f"{path} states a frame rate of only {clock.rate:.6g} Hz. Set `frame_rate` to that, or "
            f"to {1000 * clock.rate:.6g} if its times are in milliseconds."
        )
    rate = given_rate or clock.rate
    if rate and rate > _FASTEST:
        raise InputError(f"{path} cannot have {rate:g} frames a second. Set `frame_rate`, in Hz.")
    return clock
