"""Frames that do not show the brain, found from the mean over the cortex.

A flash or a dark frame starts and ends at once, and the mean then returns to where it was. A real
event, however large, takes some frames to rise or to fall. So only a pair of sudden, opposite
jumps marks an artefact.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import MIN_FRAMES, Stream, refuse_infinite, spans

_JUMP = 10  # times the usual change from frame to frame
_NEARBY = 9  # frames to either side of a jump
LEAST_RAW_JUMP = 0.02  # of the light
LEAST_JUMP = 3  # times a pixel's standard deviation, for signals other than raw
LONGEST_ARTEFACT = 3.0  # s
_OVERSHOOT, _SETTLED = 0.2, 0.002  # of a jump
_SLOWEST_DECAY = 0.9  # in a frame
_DARK = 0.3  # of the usual light
_SATURATED = 0.2  # of the pixels, more than usual
_SHORTEST_FLAT = 5  # frames


class Trace(NamedTuple):
    """Each is (time,), over the cortex."""

    mean: np.ndarray  # NaN for a missing frame
    at_top: np.ndarray  # the share of pixels that equal the frame's brightest
    repeats: np.ndarray  # every pixel is as in the frame before
    lowest: np.ndarray  # of all pixels, also beside the cortex


class Jump(NamedTuple):
    first: int  # the first frame that it has moved
    last: int  # the frame at which it has arrived
    size: float


def mean_trace(movie: Stream, cortex: np.ndarray, usual: np.ndarray) -> Trace:
    """A missing pixel counts as its `usual` level, so that it does not move the mean."""
    frames = movie.shape[0]
    trace = Trace(
        mean=np.empty(frames),
        at_top=np.empty(frames, np.float32),
        repeats=np.empty(frames, bool),
        lowest=np.empty(frames),
    )
    previous = np.full(cortex.sum(), np.nan)
    for span in spans(movie.shape):
        values = movie.read(span.start, span.stop).reshape(-1, cortex.size)
        refuse_infinite(values, span)
        trace.lowest[span] = np.fmin.reduce(values, axis=1)
        values = np.compress(cortex.ravel(), values, axis=1)  # (frame, pixel)
        mean = values.mean(axis=1, dtype=float)
        partial = np.flatnonzero(np.isnan(mean))
        missing = np.isnan(values[partial])
        filled = np.where(missing, usual[cortex], values[partial]).mean(axis=1)
        mean[partial] = np.where(missing.all(axis=1), np.nan, filled)
        trace.mean[span] = mean
        trace.at_top[span] = (values == values.max(axis=1, keepdims=True)).mean(axis=1)
        trace.repeats[span][1:] = (values[1:] == values[:-1]).all(axis=1)
        trace.repeats[span.start] = (values[0] == previous).all()
        previous = values[-1]
    return trace


def refuse_interleaving(light: np.ndarray) -> None:
    """Channels that take turns make the light repeat every few frames, and jump in between."""
    changes = np.diff(light)
    pairs = changes[1:] * changes[:-1]
    if np.isfinite(pairs).sum() < 20:
        return
    typical_change = np.nanmean(np.abs(changes))
    alternates = (pairs < 0).sum() > 0.9 * np.isfinite(pairs).sum()
    for turns, least_contrast, most_change in (2, 0.002, 0.4), (3, 0.04, 0.15):
        repeats = (
            np.nanmedian(np.abs(light[turns:] - light[:-turns])) < most_change * typical_change
        )
        jumps = np.nanquantile(np.abs(changes), 0.5) > least_contrast * np.nanmedian(light)
        if repeats and jumps and (alternates or turns > 2):
            raise InputError(
                f"The brightness repeats every {turns} frames, so {turns} channels seem to be "
                f"interleaved. Load it with `interleaved: {turns}`, `channel` (the signal's, 0 for "
                "the first frame) and, to correct by another, `reference`. If it is one channel "
                "under a flickering light, set `notch`."
            )


def _oscillates(changes: np.ndarray, run: slice) -> bool:
    """A fast rhythm, such as a spindle, changes nearly as much all the time on one side or both."""
    before = changes[max(0, run.start - _NEARBY) : run.start]
    after = changes[run.stop : run.stop + _NEARBY]
    usual = max(np.median(np.abs(side)) if side.size == _NEARBY else 0 for side in (before, after))
    return bool(usual > np.abs(changes[run]).max() / _JUMP * 2)


def sudden_jumps(mean: np.ndarray, least: float) -> list[Jump]:
    """Changes of one or two frames, with calm before and after unless they are undone at once."""
    changes = np.diff(mean)
    threshold = max(least, _JUMP * np.quantile(np.abs(changes), 0.6))
    padded = np.pad(changes, 1)
    jumps = []
    for sign in 1, -1:
        runs, _ = ndimage.label(sign * changes > threshold / 3)
        for (run,) in ndimage.find_objects(runs):
            size = changes[run].sum()
            runs_on = max(sign * padded[run.start], sign * padded[run.stop + 1]) > 0.2 * abs(size)
            if abs(size) < threshold or run.stop - run.start > 2 or runs_on:
                continue
            if not _oscillates(changes, run):
                jumps.append(Jump(run.start + 1, run.stop, size))
    return sorted(jumps)


def frames_of_an_artefact(rate: float, frames: int) -> int:
    return max(2, min(round(LONGEST_ARTEFACT * rate), frames // 5))


def _settled(mean: np.ndarray, jump: Jump, end: int) -> int:
    """An amplifier overshoots after a stimulus, and the artefact lasts until that has decayed."""
    left = (mean[jump.first - 1] - mean[end : end + 2]) / jump.size
    if left.size < 2 or left[0] < _OVERSHOOT or not 0 < left[1] < _SLOWEST_DECAY * left[0]:
        return end
    return end + round(np.log(_SETTLED / left[0]) / np.log(left[1] / left[0]))


def _between_jumps(
    mean: np.ndarray, least: float, rate: float, may_overshoot: bool = False
) -> np.ndarray:
    """The sign of the jump into each frame's artefact; 0 for a sound frame."""
    signs = np.zeros(mean.size, int)
    present = np.flatnonzero(~np.isnan(mean))
    if present.size < MIN_FRAMES:
        return signs
    jumps = sudden_jumps(mean[present], least)
    reach = frames_of_an_artefact(rate, present.size)
    while jumps:
        jump = jumps.pop(0)
        is_undone = bool(jumps) and -2 < jumps[0].size / jump.size < -0.5
        is_undone = is_undone and jumps[0].last - jump.first <= reach
        # At the very start, the nearer end of the recording may stand for the other jump.
        if jump.last <= reach // 3 + 1 and not _is_usual(mean[present], jump, reach):
            signs[present[: jump.last]] = -np.sign(jump.size)
        elif is_undone:
            end = jumps.pop(0).last
            end = _settled(mean[present], jump, end) if may_overshoot else end
            signs[present[jump.first : end]] = np.sign(jump.size)
        elif present.size - jump.first <= reach // 3 + 1:
            signs[present[jump.first :]] = np.sign(jump.size)
    return signs


def _is_usual(mean: np.ndarray, jump: Jump, reach: int) -> bool:
    """Whether the level before an early jump is the one that the recording mostly has."""
    return abs(mean[jump.first - 1] - np.median(mean[: 4 * reach])) < abs(jump.size) / 2


def bad_light(trace: Trace, offset: float, rate: float) -> dict[str, np.ndarray]:
    """For camera counts: by each kind of artefact, the frames that have it."""
    light = trace.mean - offset
    usual = np.nanmedian(light)
    saturated = (trace.at_top > np.median(trace.at_top) + _SATURATED) & (light > usual)
    dark = light < _DARK * usual
    signs = _between_jumps(np.where(dark | saturated, np.nan, light), LEAST_RAW_JUMP * usual, rate)
    return {"dark": dark | (signs < 0), "saturated": saturated, "flashed": signs > 0}


def bad_signal(trace: Trace, deviation: float, rate: float) -> dict[str, np.ndarray]:
    """The same for dF/F or voltages, whose pixels vary by `deviation`."""
    return {
        "jumping": _between_jumps(trace.mean, LEAST_JUMP * deviation, rate, may_overshoot=True) != 0
    }


def flat_frames(trace: Trace) -> np.ndarray:
    """Where every site stands still: the amplifier has stopped, or the file is padded."""
    stands = ndimage.binary_opening(trace.repeats, np.ones(_SHORTEST_FLAT))
    return stands | np.append(stands[1:], False)
