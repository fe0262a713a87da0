"""Noise levels and drift rates that maximise the evidence of an opening stretch."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fieldfilter.core.errors import InputError
from fieldfilter.core.progress import progress
from fieldfilter.filters.kalman.pace import FASTEST_F_DRIFT
from fieldfilter.filters.kalman.settings import Levels, Options
from fieldfilter.filters.kalman.system import build, without_wave
from fieldfilter.filters.kalman.tracker import Tracker
from fieldfilter.filters.problem import Problem

_MIN_FRAMES = 10
_ROUNDS, _ITERATIONS = 2, 15
_NUDGE = 1e-4  # in the logarithm of a level
_PRIOR_SD = 3.0  # of that logarithm, about the first guess: it settles levels that do not matter
_SMALL_GAIN = 1.0  # nats
_LEAST_WAVE_POWER = 0.02  # the long-run mean of A^2, as a share of the observations' power


def _guesses(problem: Problem) -> np.ndarray:
    """Rows first guess, lowest and highest value; a column for each level.

    The drifts have floors, since a wave that is steady during the fit may not stay so. The
    observation noise has one, or faint fine detail, which the model does not describe, would
    outweigh the wave. The background's time has a ceiling: slower input counts as wave.
    """
    y, field = problem.y, problem.field
    changes = np.diff(y, axis=0)
    rough = np.diff(changes, 2, axis=1)
    if len(y) < _MIN_FRAMES or np.count_nonzero(np.nan_to_num(changes)) < _MIN_FRAMES:
        raise InputError(
            f"The first {len(y)} frames are too few, too empty or too constant to fit noise levels "
            "on. Trim the start, raise fit_frames, or fix every level."
        )
    size, change = np.sqrt(np.nanmean(y**2)), np.sqrt(np.nanmean(changes**2) / 2)
    # Split what changes from frame to frame into a part that is white in space, and the rest.
    white = np.sqrt(np.nanmean(rough**2) / 12) if np.nan_to_num(rough).any() else change
    shared = max(0, change - white)
    length, dt, tau = np.ptp(field.r), field.frame_step, field.model.tau
    wave_drift = 0.05 * size + shared / np.sqrt(dt)
    table = {
        "observation_noise": (0.9 * white, 0.01 * change + 0.3 * shared, 3 * change),
        "process_noise": (0.15 * white, 1e-3 * change, 10 * change),
        "smooth_noise": (0.1 * change, 1e-3 * change, 10 * change),
        "heterogeneity": (0.1 * size + shared, 1e-2 * size, 10 * size),
        "background": (0.03 * size + shared, 1e-3 * size, 10 * size),
        "background_time": (max(0.1, dt), dt / 4, max(0.2, dt)),
        "background_length": (0.2 * length, 0.05 * length, 2 * length),
        "wave_drift": (wave_drift, 0.03 * size, 30 * size),
        "wave_damping": ((wave_drift / size) ** 2, 1e-3, 10),
        "nu_drift": (0.015 / length, 0.01 / length, 0.04 / length),
        "f_drift": (0.015, 0.01, FASTEST_F_DRIFT),
        "tau": (tau, tau / 2, 100 * tau),
    }
    guess, low, high = np.transpose([table[name] for name in Levels._fields])
    return np.array([guess.clip(low, high), low, high])


def _ascend(
    evidence: Callable[[np.ndarray], np.ndarray], start: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    """Maximise the sum of the frames' `evidence`, within limits (guess, low, high).

    The outer product of the frames' gradients stands in for the Hessian (Berndt, Hall, Hall and
    Hausman), which takes a few iterations where a quasi-Newton method takes dozens.
    """
    guess, low, high = limits

    def objective(x: np.ndarray, frames: np.ndarray) -> float:
        return frames.sum() - 0.5 * (((x - guess) / _PRIOR_SD) ** 2).sum()

    x, frames = start, evidence(start)
    for _ in range(_ITERATIONS):
        scores = (
            np.array([evidence(x + step) - frames for step in _NUDGE * np.eye(x.size)]) / _NUDGE
        )
        slope = scores.sum(axis=1) - (x - guess) / _PRIOR_SD**2
        curvature = np.atleast_2d(np.cov(scores)) * frames.size + np.eye(x.size) / _PRIOR_SD**2
        free = ~((x <= low) & (slope < 0) | (x >= high) & (slope > 0))
        best = before = objective(x, frames)
        origin = x
        for damping in 0, 0.01, 0.1, 1, 10:
            damped = curvature + damping * np.diag(np.diag(curvature))
            step = np.zeros(x.size)
            step[free] = np.linalg.solve(damped[np.ix_(free, free)], slope[free])
            trial = (origin + step.clip(-1.5, 1.5)).clip(low, high)
            if (value := objective(trial, tried := evidence(trial))) > best:
                x, frames, best = trial, tried, value
                break
        if not best - before > _SMALL_GAIN:
            break
    return x


def fit_frames(problem: Problem, options: Options) -> int:
    return min(options.fit_frames, problem.time.size // 2)


def _given(problem: Problem, options: Options) -> dict[str, Any]:
    return options.plain() | {"tau": None if options.fit_tau else problem.field.model.tau}


def free_levels(problem: Problem, options: Options) -> list[str]:
    return [name for name in Levels._fields if _given(problem, options)[name] is None]


def fit(problem: Problem, options: Options) -> Levels:
    given, names = _given(problem, options), free_levels(problem, options)

    if not names:
        return Levels(*(given[name] for name in Levels._fields))
    frames = fit_frames(problem, options)
    problem = replace(problem, y=problem.y[:frames], time=problem.time[:frames])
    limits = np.log(_guesses(problem))[:, np.isin(Levels._fields, names)]
    x, restarts, power = limits[0], None, float(np.nanmean(problem.y**2))

    def levels(x: np.ndarray) -> Levels:
        values = given | dict(zip(names, np.exp(x).tolist(), strict=True))
        if "wave_damping" in names:
            # A stretch without a wave must not rule one out: keep the typical A within reach.
            most = values["wave_drift"] ** 2 / (_LEAST_WAVE_POWER * power)
            values["wave_damping"] = min(values["wave_damping"], most)
        return Levels(*(values[name] for name in Levels._fields))

    def evidence(x: np.ndarray) -> np.ndarray:
        bar.update()
        tracker.system, parts = build(problem, levels(x)), []
        belief = without_wave(problem, tracker.system)
        for index, block in enumerate(tracker.blocks):
            belief, log_evidence, *_ = tracker.play(index, belief, block.restart)
            parts.append(log_evidence)
        return np.concatenate(parts)

    # The evidence is smooth only while the restarts stay put, so the two are found in turns.
    with progress("fitting noise levels", None, unit="pass") as bar:
        for _ in range(_ROUNDS):
            tracker = Tracker(problem, build(problem, levels(x)))
            for _ in tracker:
                pass
            earlier, restarts = restarts, [block.restart for block in tracker.blocks]
            if restarts == earlier:
                break
            x = _ascend(evidence, x, limits)
    return levels(x)
