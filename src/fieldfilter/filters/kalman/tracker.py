"""Find the wave, follow it, and find it again after a jump.

One Gaussian filter follows only small changes, so hypotheses race by their evidence: many over
the first seconds, and a few over the last seconds whenever the forecast errors hold a wave.
A challenger that wins takes over from then on. No forecast is ever revised.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldfilter.core.errors import InputError
from fieldfilter.filters.kalman.pace import STEADY, at_pace, next_pace
from fieldfilter.filters.kalman.search import Hypothesis, Search
from fieldfilter.filters.kalman.steps import Pass, filter_frames
from fieldfilter.filters.kalman.system import Belief, System, visible_power, without_wave
from fieldfilter.filters.problem import Problem

_BLOCK_SECONDS, _MIN_BLOCK_FRAMES = 1.0, 10
_WINDOW_BLOCKS = 3
_STARTERS, _CHALLENGERS = 16, 2
_JUMP_COST = 15  # nats that a challenger must gain
_LEAST_VISIBLE = 0.25  # of A^2; a travelling wave shows a half


class Block(NamedTuple):
    """A second or so of the best history so far, with enough to replay it."""

    before: Belief
    restart: Hypothesis | None
    log_evidence: float


class Tracker:
    def __init__(self, problem: Problem, system: System, adapt: bool = False) -> None:
        self.problem, self.system, self.adapt = problem, system, adapt
        self.block_frames = max(_MIN_BLOCK_FRAMES, round(_BLOCK_SECONDS / problem.field.frame_step))
        self.search = Search(problem, _WINDOW_BLOCKS * self.block_frames)
        self.blocks: list[Block] = []
        self.belief = without_wave(problem, system)
        self.paces = [STEADY] * (len(problem.y) // self.block_frames + _WINDOW_BLOCKS)  # by block
        self.innovations = np.empty((0, problem.gain.size))  # the last window's

    def snapshot(self) -> dict[str, np.ndarray]:
        beliefs = [*(block.before for block in self.blocks), self.belief]
        return {
            "means": np.array([belief.mean for belief in beliefs]),
            "covariances": np.array([belief.covariance for belief in beliefs]),
            "restarts": np.array([block.restart or (np.nan, np.nan) for block in self.blocks]),
            "block_evidence": np.array([block.log_evidence for block in self.blocks]),
            "innovations": self.innovations,
            "paces": np.array(self.paces),
        }

    def restore(self, saved: dict[str, np.ndarray]) -> None:
        *before, self.belief = map(Belief, saved["means"], saved["covariances"])
        restarts = [None if np.isnan(nu) else Hypothesis(nu, f) for nu, f in saved["restarts"]]
        self.blocks = list(map(Block, before, restarts, saved["block_evidence"]))
        self.innovations, self.paces = saved["innovations"], list(map(tuple, saved["paces"]))

    def frames(self, first: int, blocks: int = 1) -> slice:
        return slice(first * self.block_frames, (first + blocks) * self.block_frames)

    def play(
        self, index: int, belief: Belief, restart: Hypothesis | None, history: bool = False
    ) -> Pass:
        start = self.search.restart(belief, restart) if restart else belief
        system = at_pace(self.system, self.paces[index])
        return filter_frames(system, start, self.problem.y[self.frames(index)], history)

    def _race(
        self, first: int, stop: int, belief: Belief, hypothesis: Hypothesis
    ) -> tuple[float, list[Block], Belief]:
        blocks = []
        for index in range(first, stop):
            restart = hypothesis if index == first else None
            found = self.play(index, belief, restart)
            blocks.append(Block(belief, restart, found.log_evidence.sum()))
            belief = found.end
        total = sum(block.log_evidence for block in blocks)
        visible = visible_power(self.system, belief, _WINDOW_BLOCKS * self.block_frames)
        eligible = np.isfinite(total) and visible > _LEAST_VISIBLE
        return (total if eligible else -np.inf), blocks, belief

    def _best_starter(self) -> Hypothesis:
        y = self.problem.y[self.frames(0, _WINDOW_BLOCKS)]
        silent = self.system._replace(wave_memory=0.0)
        innovations = y - filter_frames(silent, self.belief, y).forecast
        starters = self.search.hypotheses(np.nan_to_num(innovations), _STARTERS, clear=False)
        return max(starters, key=lambda one: self._race(0, _WINDOW_BLOCKS, self.belief, one)[0])

    def _challenge(self) -> None:
        stop, margin, winner = len(self.blocks), float(_JUMP_COST), None
        for hypothesis in self.search.hypotheses(self.innovations, _CHALLENGERS, clear=True):
            for first in range(max(0, stop - _WINDOW_BLOCKS), stop):
                total, blocks, belief = self._race(
                    first, stop, self.blocks[first].before, hypothesis
                )
                gain = total - sum(block.log_evidence for block in self.blocks[first:])
                if gain > margin:
                    margin, winner = gain, (first, blocks, belief)
        if winner:
            first, self.blocks[first:], self.belief = winner
            self.innovations = self.innovations[:0]

    def __iter__(self) -> Iterator[tuple[slice, Pass]]:
        """Each remaining block's frames and what the filter made of them at the time."""
        y = self.problem.y
        while (span := self.frames(index := len(self.blocks))).start < len(y):
            restart = None if index else self._best_starter()
            found = self.play(index, self.belief, restart, history=True)
            if not (finite := np.isfinite(found.log_evidence)).all():
                frame = span.start + finite.argmin()
                raise InputError(
                    f"The evidence is not finite at frame {frame} (t = "
                    f"{self.problem.time[frame]:g} s). Mark an artefact as NaN, or scale to mV."
                )
            self.blocks.append(Block(self.belief, restart, found.log_evidence.sum()))
            self.belief = found.end
            recent = np.vstack([self.innovations, y[span] - found.forecast])
            self.innovations = recent[-_WINDOW_BLOCKS * self.block_frames :]
            self._challenge()
            if self.adapt:
                # After a jump, the corrections were to a wave that has just been replaced.
                pace, kept = self.paces[index], self.belief is found.end
                self.paces[index + 1] = next_pace(self.system, pace, found) if kept else pace
            yield span, found
