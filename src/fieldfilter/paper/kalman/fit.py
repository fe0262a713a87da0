"""Noise levels and drift rates that maximise the evidence of an opening stretch.

The evidence is the probability that the filter gave to each frame before it saw it. Levels that
are too low are surprised too often, and levels that are too high spread their bets too thinly.
The unknowns are the levels' logarithms.

Every frame says much about the noise, so all levels are first fitted on a few seconds. Only those
that take time to show are then fitted on the whole stretch. Wrong connections lock the filter on a
wrong wave, so the coupling starts from several values, and a plain leak is always among them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fieldfilter.paper.kalman.ascent import Box, ascend
from fieldfilter.paper.kalman.limits import limits
from fieldfilter.paper.kalman.pace import time_unit
from fieldfilter.paper.kalman.settings import Levels, Options
from fieldfilter.paper.kalman.system import build, without_wave
from fieldfilter.paper.kalman.tracker import Tracker
from fieldfilter.paper.problem import Problem

_BRIEF_UNITS = 3  # of time, and at least so many frames:
_BRIEF_FRAMES = 100
_BRIEF_STEPS = 6
_WHOLE_STEPS = 3
_SLOW_TO_SHOW = (
    "background",
    "background_time",
    "wave_drift",
    "wave_damping",
    "nu_drift",
    "f_drift",
)
_STARTING_COUPLINGS = (0.5, 1.0)
_CONNECTIONS_COST = 3  # nats that they must gain, for their two further levels
_STARTERS = 5
_LEAST_WAVE_POWER = 0.02  # the long-run mean of A^2, as a share of the observations' power


class Fitted(NamedTuple):
    levels: Levels
    leak: Levels  # the best without any connections


def fit_frames(problem: Problem, options: Options) -> int:
    return min(options.fit_frames, problem.time.size // 2)


def _fixed_levels(problem: Problem, options: Options) -> dict[str, float]:
    given = options.plain()
    given["tau"] = None if options.fit_tau else problem.field.model.tau
    return {name: given[name] for name in Levels._fields if given[name] is not None}


def free_levels(problem: Problem, options: Options) -> list[str]:
    fixed = _fixed_levels(problem, options)
    return [name for name in Levels._fields if name not in fixed]


def _first(problem: Problem, frames: int) -> Problem:
    return replace(problem, y=problem.y[:frames], time=problem.time[:frames])


class _Attempt:
    """A fit from one starting value of the coupling. `x` holds the free levels' logarithms."""

    def __init__(self, opening: Problem, fixed: dict[str, float], coupling: float) -> None:
        self.opening = opening
        self.fixed = fixed
        self.free = [name for name in Levels._fields if name not in fixed]
        by_name = limits(opening) if self.free else {}
        self.power = float(np.nanmean(opening.y**2)) if self.free else np.nan
        if "coupling" in self.free:
            by_name["coupling"] = by_name["coupling"]._replace(guess=coupling)
        guess, low, high = np.log([by_name[name] for name in self.free]).reshape(-1, 3).T
        self.box = Box(guess, low, high)
        self.x = guess
        self.height = -np.inf

    def levels(self, x: np.ndarray) -> Levels:
        values = self.fixed | dict(zip(self.free, np.exp(x).tolist(), strict=True))
        if "wave_damping" in self.free:
            # A stretch without a wave must not rule one out: keep the typical A within reach.
            most = values["wave_drift"] ** 2 / (_LEAST_WAVE_POWER * self.power)
            values["wave_damping"] = min(values["wave_damping"], most)
        return Levels(**values)

    def _evidence(self, tracker: Tracker, x: np.ndarray) -> np.ndarray:
        """Each frame's log evidence under these levels, with the restarts of `tracker`."""
        tracker.system = build(tracker.problem, self.levels(x))
        belief = without_wave(tracker.problem, tracker.system)
        parts = []
        for index, block in enumerate(tracker.blocks):
            found = tracker.play(index, belief, block.restart)
            parts.append(found.log_evidence)
            belief = found.end
        return np.concatenate(parts)

    def improve(self, frames: int, names: Sequence[str], steps: int) -> None:
        """The evidence is smooth only while the restarts stay put, so they are found first."""
        stretch = _first(self.opening, frames)
        tracker = Tracker(stretch, build(stretch, self.levels(self.x)))
        tracker.starter = tracker.best_starter(_STARTERS)
        for _ in tracker:
            pass
        moving = np.isin(self.free, names)
        if self.fixed.get("coupling") == 0:
            moving &= ~np.isin(self.free, ["heterogeneity"])  # it acts through the connections
        evidence = partial(self._evidence, tracker)
        steps = steps if moving.any() else 0
        self.x, self.height = ascend(evidence, self.x, self.box, moving, steps)


def _brief_frames(opening: Problem) -> int:
    """Counted so that missing frames do not shorten it."""
    step = opening.field.frame_step
    wanted = max(_BRIEF_FRAMES, round(_BRIEF_UNITS * time_unit(step) / step))
    recorded = np.cumsum(~np.isnan(opening.y).all(axis=1))
    return int(np.searchsorted(recorded, wanted)) + 1


def fit(problem: Problem, options: Options) -> Fitted:
    fixed = _fixed_levels(problem, options)
    if not free_levels(problem, options):
        return Fitted(Levels(**fixed), Levels(**fixed | {"coupling": 0.0}))
    opening = _first(problem, fit_frames(problem, options))
    brief = _brief_frames(opening)
    whole = opening.time.size
    leak = _Attempt(opening, fixed | {"coupling": 0.0}, coupling=0)
    leak.improve(brief, leak.free, _BRIEF_STEPS)
    best = leak
    if fixed.get("coupling") != 0:
        starts = _STARTING_COUPLINGS if "coupling" not in fixed else (fixed["coupling"],)
        attempts = [_Attempt(opening, fixed, coupling) for coupling in starts]
        for attempt in attempts:
            attempt.improve(brief, names=(), steps=0)
        coupled = max(attempts, key=lambda attempt: attempt.height)
        coupled.improve(brief, coupled.free, _BRIEF_STEPS)
        if "coupling" in fixed or coupled.height > leak.height + _CONNECTIONS_COST:
            best = coupled
            coupled.improve(whole, (*_SLOW_TO_SHOW, "coupling", "tau"), _WHOLE_STEPS)
    leak.improve(whole, (*_SLOW_TO_SHOW, "tau"), _WHOLE_STEPS if best is leak else 1)
    return Fitted(best.levels(best.x), leak.levels(leak.x))
