"""Fit, filter and smooth a recording, and record what they find."""

import numpy as np
import xarray as xr

from fieldfilter.core.progress import progress
from fieldfilter.core.storage import about
from fieldfilter.filters.kalman.fit import fit, fit_frames
from fieldfilter.filters.kalman.settings import Options
from fieldfilter.filters.kalman.smoother import smooth
from fieldfilter.filters.kalman.system import NU, Belief, F, build
from fieldfilter.filters.kalman.tracker import Tracker
from fieldfilter.filters.problem import Problem, estimates, forecasts


def _marginals(moments: Belief, nodes: int) -> np.ndarray:
    """Means and standard deviations of (A, nu, f, activity), from a stack of beliefs."""
    phasor = moments.mean[:, :NU]
    amplitude = np.linalg.norm(phasor, axis=1)
    angle = np.arctan2(phasor[:, 1], phasor[:, 0])
    radial = np.transpose([np.cos(angle), np.sin(angle)])
    variance = np.einsum("ki,kij,kj->k", radial, moments.covariance[:, :NU, :NU], radial)
    others = [NU, F, *range(-nodes, 0)]
    means = np.column_stack([amplitude, moments.mean[:, others]])
    return np.array(
        [means, np.sqrt(np.column_stack([variance, moments.covariance[:, others, others]]))]
    )


def _oriented(marginals: np.ndarray, restarted: np.ndarray, kind: str = "") -> xr.Dataset:
    """(nu, f) and (-nu, -f) are one wave: between restarts, take the one with median nu >= 0."""
    means, sds = marginals
    for piece in np.split(means[:, 1:3], np.flatnonzero(restarted[1:]) + 1):
        piece *= -1 if np.median(piece[:, 0]) < 0 else 1
    state, state_sd = (values[:, 3:].astype(np.float32) for values in marginals)
    return estimates(state, state_sd, means[:, :3], sds[:, :3], kind)


def run(problem: Problem, options: Options, seed: int) -> xr.Dataset:
    """`seed` is not used: the method is deterministic."""
    frames, nodes = problem.y.shape
    levels, fitted = fit(problem, options)
    tracker = Tracker(problem, build(problem, levels))
    filtered, smoothed = np.zeros((2, 2, frames, 3 + nodes))
    forecast, forecast_sd = np.zeros((2, frames, nodes), np.float32)
    log_evidence, (taken_over, restarted) = np.zeros(frames), np.zeros((2, frames), np.int8)
    with progress("Kalman filter", (1 + options.smooth) * frames) as bar:
        for span, found in tracker:
            filtered[:, span] = _marginals(Belief(found.means, found.covariances), nodes)
            forecast[span], forecast_sd[span] = found.forecast, np.sqrt(found.forecast_variance)
            log_evidence[span] = found.log_evidence
            taken_over[span.stop : span.stop + 1] = tracker.belief is not found.end
            bar.update(len(found.means))
        last = len(tracker.blocks) - 1 if options.smooth else -1
        for index, moments, _ in smooth(tracker, last, tracker.belief):
            span = tracker.frames(index)
            smoothed[:, span] = _marginals(moments, nodes)
            bar.update(len(moments.mean))

    restarted[:: tracker.block_frames][1:] = [
        block.restart is not None for block in tracker.blocks[1:]
    ]
    result = _oriented(filtered, taken_over)
    if options.smooth:
        result.update(_oriented(smoothed, restarted, "smoothed"))
    result.update(forecasts(forecast, forecast_sd, log_evidence))
    result["restarted"] = "time", restarted, about("1 where the wave jumped and was found anew")
    stretch = fit_frames(problem, options) if fitted else 0
    return result.assign_attrs(
        levels._asdict() | {"fitted": " ".join(fitted), "fit_frames": stretch}
    )
