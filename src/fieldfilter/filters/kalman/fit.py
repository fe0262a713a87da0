"""Noise levels and drift rates that maximise the evidence of an opening stretch.

The evidence is the probability that the filter gave to each frame before it saw it. Levels that
are too low are surprised too often, and levels that are too high spread their bets too thinly.
The unknowns are the levels' logarithms.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fieldfilter.core.progress import progress
from fieldfilter.filters.kalman.ascent import Box, ascend
from fieldfilter.filters.kalman.limits import limits
from fieldfilter.filters.kalman.settings import Levels, Options
from fieldfilter.filters.kalman.system import build, without_wave
from fieldfilter.filters.kalman.tracker import Tracker
from fieldfilter.filters.problem import Problem

_ROUNDS = 2
_LEAST_WAVE_POWER = 0.02  # the long-run mean of A^2, as a share of the observations' power


def fit_frames(problem: Problem, options: Options) -> int:
    return min(options.fit_frames, problem.time.size // 2)


def _fixed_levels(problem: Problem, options: Options) -> dict[str, float]:
    given = options.plain()
    given["tau"] = None if options.fit_tau else problem.field.model.tau
    return {name: given[name] for name in Levels._fields if given[name] is not None}


def free_levels(problem: Problem, options: Options) -> list[str]:
    fixed = _fixed_levels(problem, options)
    return [name for name in Levels._fields if name not in fixed]


class _Opening:
    """The stretch that is fitted, and the meaning of a point x in the space of its unknowns."""

    def __init__(self, problem: Problem, options: Options) -> None:
        frames = fit_frames(problem, options)
        self.problem = replace(problem, y=problem.y[:frames], time=problem.time[:frames])
        self.fixed = _fixed_levels(problem, options)
        self.free = free_levels(problem, options)
        by_name = limits(self.problem)
        guess, low, high = np.log([by_name[name] for name in self.free]).T
        self.box = Box(guess, low, high)
        self.power = float(np.nanmean(self.problem.y**2))

    def levels(self, x: np.ndarray) -> Levels:
        values = self.fixed | dict(zip(self.free, np.exp(x).tolist(), strict=True))
        if "wave_damping" in self.free:
            # A stretch without a wave must not rule one out: keep the typical A within reach.
            most = values["wave_drift"] ** 2 / (_LEAST_WAVE_POWER * self.power)
            values["wave_damping"] = min(values["wave_damping"], most)
        return Levels(**values)

    def track(self, x: np.ndarray) -> Tracker:
        """Find where the wave starts anew, given these levels."""
        tracker = Tracker(self.problem, build(self.problem, self.levels(x)))
        for _ in tracker:
            pass
        return tracker

    def evidence(self, tracker: Tracker, bar: Any, x: np.ndarray) -> np.ndarray:
        """Each frame's log evidence under these levels, with the restarts of `tracker`."""
        bar.update()
        tracker.system = build(self.problem, self.levels(x))
        belief = without_wave(self.problem, tracker.system)
        parts = []
        for index, block in enumerate(tracker.blocks):
            found = tracker.play(index, belief, block.restart)
            parts.append(found.log_evidence)
            belief = found.end
        return np.concatenate(parts)


def fit(problem: Problem, options: Options) -> Levels:
    if not free_levels(problem, options):
        return Levels(**_fixed_levels(problem, options))
    opening = _Opening(problem, options)
    x = opening.box.guess
    earlier_restarts = None
    # The evidence is smooth only while the restarts stay put, so the two are found in turns.
    with progress("fitting noise levels", None, unit="pass") as bar:
        for _ in range(_ROUNDS):
            tracker = opening.track(x)
            restarts = [block.restart for block in tracker.blocks]
            if restarts == earlier_restarts:
                break
            x = ascend(partial(opening.evidence, tracker, bar), x, opening.box)
            earlier_restarts = restarts
    return opening.levels(x)
