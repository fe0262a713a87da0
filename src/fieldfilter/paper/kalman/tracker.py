"""Find the wave, follow it, and find it again after a jump.

One Gaussian filter follows only small changes, so hypotheses race by their evidence: many over
the first seconds, and a few over the last seconds whenever the forecast errors hold a wave.
A challenger that wins takes over from then on. No forecast is ever revised.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.paper.kalman.pace import Pace, at_pace, next_pace, time_unit
from fieldfilter.paper.kalman.search import Hypothesis, Search
from fieldfilter.paper.kalman.steps import Pass, filter_frames
from fieldfilter.paper.kalman.system import (
    NU,
    WAVE_SIZE,
    Belief,
    System,
    visible_power,
    without_wave,
)
from fieldfilter.paper.problem import Problem

_WINDOW_BLOCKS = 3  # the length of a race
_STARTERS = 16
_CHALLENGERS = 2
_JUMP_COST = 15  # nats that a challenger must gain
_LEAST_VISIBLE = 0.25  # of A^2; a travelling wave shows a half


class Block(NamedTuple):
    """A second or so of the best history so far, with enough to replay it."""

    before: Belief
    restart: Hypothesis | None
    log_evidence: float


class Race(NamedTuple):
    """How a hypothesis fared, from the block `first` on."""

    first: int
    blocks: list[Block]
    end: Belief
    log_evidence: float  # -inf if it may not win


class Progress(NamedTuple):
    """What the filter made of one block's frames at the time."""

    frames: slice
    found: Pass
    replaced: bool  # a challenger then took over


class Tracker:
    def __init__(self, problem: Problem, system: System, adapt: bool = False) -> None:
        self.problem = problem
        self.system = system
        self.adapt = adapt
        self.block_frames = round(time_unit(problem.field.frame_step) / problem.field.frame_step)
        self.window_frames = _WINDOW_BLOCKS * self.block_frames
        self.block_count = math.ceil(len(problem.y) / self.block_frames)
        self.search = Search(problem, self.window_frames)
        self.starter: Hypothesis | None = None  # if the first wave is known already
        self.blocks: list[Block] = []
        self.belief = without_wave(problem, system)
        self.paces = [Pace()] * (self.block_count + _WINDOW_BLOCKS)  # by block
        self.innovations = np.empty((0, problem.gain.size))  # (frame, node) of the last window

    def snapshot(self) -> dict[str, np.ndarray]:
        beliefs = [block.before for block in self.blocks] + [self.belief]
        no_restart = Hypothesis(nu=np.nan, f=np.nan)
        return {
            "means": np.array([belief.mean for belief in beliefs]),
            "covariances": np.array([belief.covariance for belief in beliefs]),
            "restarts": np.array([block.restart or no_restart for block in self.blocks]),
            "block_evidence": np.array([block.log_evidence for block in self.blocks]),
            "innovations": self.innovations,
            "paces": np.array(self.paces),
        }

    def restore(self, saved: dict[str, np.ndarray]) -> None:
        beliefs = list(map(Belief, saved["means"], saved["covariances"]))
        self.belief = beliefs.pop()
        restarts = [None if np.isnan(nu) else Hypothesis(nu, f) for nu, f in saved["restarts"]]
        self.blocks = list(map(Block, beliefs, restarts, saved["block_evidence"]))
        self.innovations = saved["innovations"]
        self.paces = [Pace(wave, frequency) for wave, frequency in saved["paces"]]

    def frames(self, index: int) -> slice:
        """The frames of a block."""
        return slice(index * self.block_frames, (index + 1) * self.block_frames)

    def start_of(self, belief: Belief, restart: Hypothesis | None) -> Belief:
        return self.search.restart(belief, restart) if restart else belief

    def play(
        self, index: int, belief: Belief, restart: Hypothesis | None, history: bool = False
    ) -> Pass:
        """Filter one block from `belief`, with the wave `restart` put in if there is one."""
        system = at_pace(self.system, self.paces[index])
        y = self.problem.y[self.frames(index)]
        return filter_frames(system, self.start_of(belief, restart), y, history)

    def _race(self, first: int, stop: int, belief: Belief, hypothesis: Hypothesis) -> Race:
        blocks = []
        for index in range(first, stop):
            restart = hypothesis if index == first else None
            found = self.play(index, belief, restart)
            blocks.append(Block(belief, restart, found.log_evidence.sum()))
            belief = found.end
        total = _evidence(blocks)
        is_visible = visible_power(self.system, belief, self.window_frames) > _LEAST_VISIBLE
        may_win = np.isfinite(total) and is_visible
        return Race(first, blocks, end=belief, log_evidence=total if may_win else -np.inf)

    def best_starter(self, tried: int = _STARTERS) -> Hypothesis:
        y = self.problem.y[: self.window_frames]
        silent = self.system._replace(wave_memory=0.0)
        innovations = y - filter_frames(silent, self.belief, y).forecast
        starters = self.search.hypotheses(np.nan_to_num(innovations), tried, clear=False)
        races = [self._race(0, _WINDOW_BLOCKS, self.belief, starter) for starter in starters]
        return starters[np.argmax([race.log_evidence for race in races])]

    def _is_the_same_wave(self, challenger: Belief) -> bool:
        """Then the filter only lags behind it, which is for the pace to mend."""
        change = (challenger.mean - self.belief.mean)[:WAVE_SIZE]
        phasor = self.belief.mean[:NU]
        is_in_step = np.linalg.norm(change[:NU]) < np.linalg.norm(phasor) / 2
        is_near = (change[NU:] ** 2 < self.search.variances[NU:]).all()
        return bool(self.adapt and is_in_step and is_near)

    def _winning_challenger(self) -> Race | None:
        stop = len(self.blocks)
        margin = float(_JUMP_COST)
        winner = None
        for hypothesis in self.search.hypotheses(self.innovations, _CHALLENGERS, clear=True):
            for first in reversed(range(max(0, stop - _WINDOW_BLOCKS), stop)):
                race = self._race(first, stop, self.blocks[first].before, hypothesis)
                gain = race.log_evidence - _evidence(self.blocks[first:])
                if gain > margin and not self._is_the_same_wave(race.end):
                    margin = gain
                    winner = race
                if gain < -_JUMP_COST:
                    break  # it loses on the latest frames, such as a weaker rhythm does
        return winner

    def _require_finite(self, frames: slice, found: Pass) -> None:
        finite = np.isfinite(found.log_evidence)
        if not finite.all():
            frame = frames.start + finite.argmin()
            raise InputError(
                f"The evidence is not finite at frame {frame} (t = "
                f"{self.problem.time[frame]:g} s). Mark an artefact as NaN, or scale to mV."
            )

    def _advance(self, index: int) -> Progress:
        frames = self.frames(index)
        restart = (self.starter or self.best_starter()) if index == 0 else None
        found = self.play(index, self.belief, restart, history=True)
        self._require_finite(frames, found)
        self.blocks.append(Block(self.belief, restart, found.log_evidence.sum()))
        self.belief = found.end
        recent = np.vstack([self.innovations, self.problem.y[frames] - found.forecast])
        self.innovations = recent[-self.window_frames :]

        winner = self._winning_challenger()
        if winner:
            self.blocks[winner.first :] = winner.blocks
            self.belief = winner.end
            self.innovations = self.innovations[:0]
            # The corrections were to the wave that has just been replaced, so the pace stays.
            self.paces[index + 1] = self.paces[index]
        elif self.adapt:
            self.paces[index + 1] = next_pace(self.system, self.paces[index], found)
        return Progress(frames, found, replaced=winner is not None)

    def __iter__(self) -> Iterator[Progress]:
        """Filter the blocks that remain."""
        for index in range(len(self.blocks), self.block_count):
            yield self._advance(index)


def _evidence(blocks: list[Block]) -> float:
    return sum(block.log_evidence for block in blocks)
