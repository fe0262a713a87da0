"""Where the fit starts each level, and how far it may move it, from the data's own scale.

The drifts have floors, since a wave that is steady during the fit may not stay so. The
observation noise has one, or faint fine detail, which the model does not describe, would
outweigh the wave. The background's time has a ceiling: slower input counts as wave.
"""

from typing import NamedTuple

import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import MIN_FRAMES
from fieldfilter.paper.kalman.pace import fastest_f_drift, time_unit
from fieldfilter.paper.problem import Problem

_STRONGEST_COUPLING = 4


class Limit(NamedTuple):
    guess: float
    low: float
    high: float


class Scales(NamedTuple):
    """RMS sizes of the observations, mV."""

    size: float
    change: float  # from frame to frame
    white: float  # the part of that change which neighbouring nodes do not share
    shared: float  # the rest of it


def _changes(y: np.ndarray) -> np.ndarray:
    """From frame to frame. If no node is seen in two frames in a row, from its last value."""
    changes = np.diff(y, axis=0)
    if np.isfinite(changes).sum() >= np.isfinite(y).sum() / 10:
        return changes
    last_seen = np.maximum.accumulate(np.where(np.isfinite(y), np.arange(len(y))[:, None], 0))
    return y[1:] - np.take_along_axis(y, last_seen, axis=0)[:-1]


def _scales(y: np.ndarray) -> Scales:
    changes = _changes(y)
    if len(y) < MIN_FRAMES or np.count_nonzero(np.nan_to_num(changes)) < MIN_FRAMES:
        raise InputError(
            f"The first {len(y)} frames are too few, too empty or too constant to fit noise levels "
            "on. Trim the start, raise fit_frames, or fix every level."
        )
    change = np.sqrt(np.nanmean(changes**2) / 2)
    # One difference in time and two in space multiply the variance of white noise by 12.
    rough = np.diff(changes, 2, axis=1)
    white = np.sqrt(np.nanmean(rough**2) / 12) if np.nan_to_num(rough).any() else change
    return Scales(np.sqrt(np.nanmean(y**2)), change, white, shared=max(0, change - white))


def limits(problem: Problem) -> dict[str, Limit]:
    """By the level's name."""
    size, change, white, shared = _scales(problem.y)
    length = np.ptp(problem.field.r)
    dt = problem.field.frame_step
    tau = problem.field.model.tau
    unit = time_unit(dt)
    per_root = 1 / np.sqrt(unit)
    nu_unit = per_root / length
    wave_drift = 0.05 * size * per_root + shared / np.sqrt(dt)
    table = {
        "observation_noise": Limit(0.9 * white, 0.01 * change + 0.3 * shared, 3 * change),
        "process_noise": Limit(0.15 * white, 1e-3 * change, 10 * change),
        "smooth_noise": Limit(0.1 * change, 1e-3 * change, 10 * change),
        "heterogeneity": Limit(0.1 * size + shared, 1e-2 * size, 10 * size),
        "background": Limit(0.03 * size + shared, 1e-3 * size, 10 * size),
        "background_time": Limit(max(0.1, dt), dt / 4, max(0.2, dt)),
        "background_length": Limit(0.2 * length, 0.05 * length, 2 * length),
        "wave_drift": Limit(wave_drift, 0.008 * size * per_root, 30 * size * per_root),
        "wave_damping": Limit((wave_drift / size) ** 2, 1e-3 / unit, 10 / unit),
        "nu_drift": Limit(0.015 * nu_unit, 0.01 * nu_unit, 0.04 * nu_unit),
        "f_drift": Limit(0.015 * per_root / unit, 0.01 * per_root / unit, fastest_f_drift(dt)),
        "tau": Limit(tau, tau / 2, 100 * tau),
        "coupling": Limit(1, min(1e-3, 1e-3 * size), _STRONGEST_COUPLING),
    }
    return {
        name: limit._replace(guess=np.clip(limit.guess, limit.low, limit.high))
        for name, limit in table.items()
    }
