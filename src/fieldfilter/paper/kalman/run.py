"""Fit the levels, filter forwards, smooth backwards, and label what is found."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.checkpoint import Checkpoint
from fieldfilter.base.errors import InputError
from fieldfilter.base.progress import progress
from fieldfilter.base.storage import about
from fieldfilter.paper.kalman.fit import Fitted, fit, fit_frames, free_levels
from fieldfilter.paper.kalman.record import Tracks
from fieldfilter.paper.kalman.settings import Levels, Options
from fieldfilter.paper.kalman.smoother import smooth
from fieldfilter.paper.kalman.system import Belief, build
from fieldfilter.paper.kalman.tracker import Tracker
from fieldfilter.paper.kalman.wild import find_wild
from fieldfilter.paper.problem import Problem, forecasts


class _Run:
    """A run in progress: all that a checkpoint must hold."""

    def __init__(self, problem: Problem, fitted: Fitted, adapt: bool) -> None:
        frames, nodes = problem.y.shape
        self.fitted = fitted
        self.tracker = Tracker(problem, build(problem, fitted.levels), adapt)
        self.filtered = Tracks.empty(frames, nodes)
        self.smoothed = Tracks.empty(frames, nodes)
        self.forecast = np.zeros((frames, nodes), np.float32)
        self.forecast_sd = np.zeros((frames, nodes), np.float32)
        self.log_evidence = np.zeros(frames)
        self.taken_over = np.zeros(frames, bool)  # the first frame that a challenger forecast
        self.smoothed_blocks = 0  # counted from the end
        self.later = self.tracker.belief  # the smoother's belief where it has got to

    def _records(self) -> dict[str, np.ndarray]:
        records: dict[str, np.ndarray] = {
            "forecast": self.forecast,
            "forecast_sd": self.forecast_sd,
            "log_evidence": self.log_evidence,
            "taken_over": self.taken_over,
        }
        for name in Tracks._fields:
            records[f"filtered_{name}"] = getattr(self.filtered, name)
            records[f"smoothed_{name}"] = getattr(self.smoothed, name)
        return records

    def snapshot(self) -> dict[str, Any]:
        place = {
            "levels": self.fitted.levels,
            "leak": self.fitted.leak,
            "smoothed_blocks": self.smoothed_blocks,
            "later_mean": self.later.mean,
            "later_covariance": self.later.covariance,
        }
        return place | self._records() | self.tracker.snapshot()

    def restore(self, saved: dict[str, np.ndarray]) -> None:
        self.tracker.restore(saved)
        for name, record in self._records().items():
            record[...] = saved[name]
        self.smoothed_blocks = int(saved["smoothed_blocks"])
        self.later = Belief(saved["later_mean"], saved["later_covariance"])

    def filter_forwards(self, checkpoint: Checkpoint, bar: Any) -> None:
        for frames, found, replaced in self.tracker:
            self.filtered.fill(frames, Belief(found.means, found.covariances), self.tracker.system)
            self.forecast[frames] = found.forecast
            self.forecast_sd[frames] = np.sqrt(found.forecast_variance)
            self.log_evidence[frames] = found.log_evidence
            if replaced and frames.stop < self.taken_over.size:
                self.taken_over[frames.stop] = True
            self.later = self.tracker.belief
            checkpoint.save_if_due(self.snapshot)
            bar.update(len(found.means))

    def smooth_backwards(self, checkpoint: Checkpoint, bar: Any) -> None:
        last = len(self.tracker.blocks) - 1 - self.smoothed_blocks
        for index, beliefs, before in smooth(self.tracker, last, self.later):
            self.smoothed.fill(self.tracker.frames(index), beliefs, self.tracker.system)
            self.smoothed_blocks += 1
            self.later = before
            checkpoint.save_if_due(self.snapshot)
            bar.update(len(beliefs.mean))

    def restarted(self) -> np.ndarray:
        """1 at each frame where, with hindsight, a new wave began."""
        restarted = np.zeros(self.log_evidence.size, np.int8)
        for index, block in enumerate(self.tracker.blocks):
            if block.restart and index > 0:
                restarted[self.tracker.frames(index).start] = 1
        return restarted


def _require_squarable(problem: Problem) -> None:
    """One such value would spoil every fitted level, and so every frame."""
    is_huge = (np.abs(problem.y) > np.float64(1e100)).any(axis=1)
    if is_huge.any():
        frame = is_huge.argmax()
        raise InputError(
            f"The observations reach {np.nanmax(np.abs(problem.y[frame])):g} mV at frame {frame} "
            f"(t = {problem.time[frame]:g} s). Mark an artefact as NaN, or scale to mV."
        )


def _coupling_gain(
    problem: Problem, fitted: Fitted, options: Options, evidence: np.ndarray
) -> float:
    """By how many nats the field forecasts the second half better than a plain leak does.

    Two fits end at different levels, which alone can be worth many nats. So the leak is also tried
    with the field's levels, and the better one counts.
    """
    if fitted.levels.coupling == 0:
        return 0.0
    half = problem.time.size // 2
    gains = []
    for leak in {fitted.leak, fitted.levels._replace(coupling=0.0)}:
        tracker = Tracker(problem, build(problem, leak), options.adapt)
        of_leak = np.concatenate([block.found.log_evidence for block in tracker])
        gains.append(float((evidence - of_leak)[half:].sum()))
    return min(gains)


def run(problem: Problem, options: Options, seed: int, checkpoint: Checkpoint) -> xr.Dataset:
    """`seed` is not used: the method is deterministic."""
    _require_squarable(problem)
    wild = find_wild(problem.y)
    problem = replace(problem, y=np.where(wild[:, None], np.nan, problem.y))
    saved = checkpoint.load()
    if saved:
        fitted = Fitted(
            Levels._make(saved["levels"].tolist()), Levels._make(saved["leak"].tolist())
        )
    else:
        fitted = fit(problem, options)
    state = _Run(problem, fitted, options.adapt)
    if saved:
        state.restore(saved)

    passes = 2 if options.smooth else 1
    blocks_done = len(state.tracker.blocks) + state.smoothed_blocks
    frames_done = blocks_done * state.tracker.block_frames
    with progress("Kalman filter", passes * problem.time.size, frames_done) as bar:
        state.filter_forwards(checkpoint, bar)
        if options.smooth:
            state.smooth_backwards(checkpoint, bar)

    restarted = state.restarted()
    result = state.filtered.labelled(state.taken_over)
    if options.smooth:
        result.update(state.smoothed.labelled(restarted, "smoothed"))
    result.update(forecasts(state.forecast, state.forecast_sd, state.log_evidence))
    result["restarted"] = "time", restarted, about("1 where the wave jumped and was found anew")
    result["wild"] = "time", wild.astype(np.int8), about("1 where a wild frame got no weight")
    return result.assign_attrs(
        fitted.levels._asdict(),
        coupling_gain=_coupling_gain(problem, fitted, options, state.log_evidence),
        wild_frames=int(wild.sum()),
        fitted=" ".join(free_levels(problem, options)),
        fit_frames=fit_frames(problem, options),
    )
