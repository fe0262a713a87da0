"""Fit, filter and smooth a recording, and record what they find."""

from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.core.progress import progress
from fieldfilter.core.storage import about
from fieldfilter.filters.checkpoint import Checkpoint
from fieldfilter.filters.kalman.fit import fit, fit_frames, free_levels
from fieldfilter.filters.kalman.settings import Levels, Options
from fieldfilter.filters.kalman.smoother import smooth
from fieldfilter.filters.kalman.system import NU, Belief, F, System, build, euler_gain
from fieldfilter.filters.kalman.tracker import Tracker
from fieldfilter.filters.problem import Problem, estimates, forecasts


def _marginals(moments: Belief, system: System) -> np.ndarray:
    """Means and standard deviations of (A, nu, f, activity), from a stack of beliefs."""
    phasor = moments.mean[:, :NU]
    amplitude = np.linalg.norm(phasor, axis=1)
    angle = np.arctan2(phasor[:, 1], phasor[:, 0])
    radial = np.transpose([np.cos(angle), np.sin(angle)])
    variance = np.einsum("ki,kij,kj->k", radial, moments.covariance[:, :NU, :NU], radial)
    others = [NU, F, *range(-system.r.size, 0)]
    scale = euler_gain(system, moments.mean[:, F])  # so that A does not depend on the step
    means = np.column_stack([scale * amplitude, moments.mean[:, others]])
    variances = np.column_stack([scale**2 * variance, moments.covariance[:, others, others]])
    return np.array([means, np.sqrt(variances)])


def _oriented(marginals: np.ndarray, restarted: np.ndarray, kind: str = "") -> xr.Dataset:
    """(nu, f) and (-nu, -f) are one wave: between restarts, take the one with median nu >= 0."""
    means, sds = marginals
    for piece in np.split(means[:, 1:3], np.flatnonzero(restarted[1:]) + 1):
        piece *= -1 if np.median(piece[:, 0]) < 0 else 1
    state, state_sd = (values[:, 3:].astype(np.float32) for values in marginals)
    return estimates(state, state_sd, means[:, :3], sds[:, :3], kind)


def _empty_record(frames: int, nodes: int) -> dict[str, np.ndarray]:
    return (
        {name: np.zeros((2, frames, 3 + nodes)) for name in ("filtered", "smoothed")}
        | {name: np.zeros((frames, nodes), np.float32) for name in ("forecast", "forecast_sd")}
        | {name: np.zeros(frames) for name in ("log_evidence", "taken_over")}
    )


def run(problem: Problem, options: Options, seed: int, checkpoint: Checkpoint) -> xr.Dataset:
    """`seed` is not used: the method is deterministic."""
    frames = problem.time.size
    saved, record = checkpoint.load(), _empty_record(*problem.y.shape)
    levels = Levels(*saved["levels"].tolist()) if saved else fit(problem, options)
    tracker = Tracker(problem, build(problem, levels), options.adapt)
    smoothed_blocks, later = 0, tracker.belief  # how far back the smoother is, and its belief there
    if saved:
        tracker.restore(saved)
        record = {name: saved[name] for name in record}
        smoothed_blocks = int(saved["smoothed_blocks"])
        later = Belief(saved["mean"], saved["covariance"])

    def state() -> dict[str, Any]:
        counts = {"levels": levels, "smoothed_blocks": smoothed_blocks}
        return counts | record | tracker.snapshot() | later._asdict()

    total, done = (1 + options.smooth) * frames, len(tracker.blocks) + smoothed_blocks
    with progress("Kalman filter", total, done * tracker.block_frames) as bar:
        for span, found in tracker:
            moments = Belief(found.means, found.covariances)
            record["filtered"][:, span] = _marginals(moments, tracker.system)
            record["forecast"][span] = found.forecast
            record["forecast_sd"][span] = np.sqrt(found.forecast_variance)
            record["log_evidence"][span] = found.log_evidence
            record["taken_over"][span.stop : span.stop + 1] = tracker.belief is not found.end
            later = tracker.belief
            checkpoint.save_if_due(state)
            bar.update(len(found.means))
        last = len(tracker.blocks) - 1 - smoothed_blocks if options.smooth else -1
        for index, moments, before in smooth(tracker, last, later):
            record["smoothed"][:, tracker.frames(index)] = _marginals(moments, tracker.system)
            smoothed_blocks, later = smoothed_blocks + 1, before
            checkpoint.save_if_due(state)
            bar.update(len(moments.mean))

    restarted = np.zeros(frames, np.int8)
    restarted[:: tracker.block_frames][1:] = [bool(block.restart) for block in tracker.blocks[1:]]
    result = _oriented(record["filtered"], record["taken_over"])
    if options.smooth:
        result.update(_oriented(record["smoothed"], restarted, "smoothed"))
    result.update(forecasts(record["forecast"], record["forecast_sd"], record["log_evidence"]))
    result["restarted"] = "time", restarted, about("1 where the wave jumped and was found anew")
    fitted = " ".join(free_levels(problem, options))
    return result.assign_attrs(
        levels._asdict(), fitted=fitted, fit_frames=fit_frames(problem, options)
    )
