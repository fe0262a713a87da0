"""Combine one method's runs on one experiment. Doubtful seeds are flagged, and all are kept."""

import logging
from collections.abc import Sequence

import numpy as np
import xarray as xr

from fieldfilter.base.storage import about
from fieldfilter.scores.errors import meanings, relative_error, score, settled
from fieldfilter.scores.parameters import inferred
from fieldfilter.scores.settings import Scoring
from fieldfilter.scores.trust import (
    check,
    check_meanings,
    doubts,
    gives_estimates,
    strained_assumptions,
)

_log = logging.getLogger(__name__)
NO_ESTIMATES = "Its tracks as a whole therefore give no estimates."
FLAGS = {
    "wrong_mode": "The fit is far worse than the best seed's, perhaps on a wrong mode",
    "collapsed": "The effective sample size has collapsed, so the bands are too narrow",
}


def pooled(runs: Sequence[xr.Dataset], name: str) -> dict[str, xr.DataArray]:
    """The mean over runs, and the paper's total deviation: within runs plus between them."""
    mean = sum(run[name] for run in runs) / len(runs)
    variance = sum(run[f"{name}_sd"] ** 2 + (run[name] - mean) ** 2 for run in runs) / len(runs)
    assert isinstance(mean, xr.DataArray) and isinstance(variance, xr.DataArray)
    meaning = runs[0][name].attrs
    total = about(f"total standard deviation of the {meaning['long_name']}", meaning["units"])
    return {name: mean.assign_attrs(meaning), f"{name}_sd": (variance**0.5).assign_attrs(total)}


def _sample_sizes(runs: Sequence[xr.Dataset], scoring: Scoring) -> dict[str, tuple]:
    particles = runs[0].attrs["parameter_particles"]
    window = min(scoring.resampling_window, runs[0].time.size)
    shares = [run.effective_size / particles for run in runs]
    rates = [run.resampled.rolling(time=window, min_periods=1).mean() for run in runs]
    medians = np.array([settled(run).effective_size.median() for run in runs])
    collapsed = medians < max(2, scoring.collapse_fraction * particles)
    return {
        "effective_share": (("seed", "time"), shares, about("effective sample size over N")),
        "resampling_rate": (("seed", "time"), rates, about(f"resampling rate in {window} frames")),
        "median_effective_size": ("seed", medians, about("median effective sample size")),
        "collapsed": ("seed", collapsed, about("the effective sample size has collapsed")),
    }


def _on_time(run: xr.Dataset) -> xr.Dataset:
    """A parameter that is constant gets a flat track, so that all are treated alike."""
    names = [name + ending for name in inferred(run) for ending in ("", "_sd")]
    return run.assign({name: run[name].broadcast_like(run.time) for name in names})


def _with_true_constants(data: xr.Dataset, names: list[str]) -> xr.Dataset:
    """The simulated chirp states the field's constants as attributes."""
    for name in names:
        truth = data.get(f"true_{name}", data.attrs.get(name) if "true_state" in data else None)
        if truth is not None and np.ndim(truth) == 0:
            track = np.full(data.time.size, float(truth))
            data = data.assign(
                {f"true_{name}": ("time", track, about(f"true {name}", "the model's"))}
            )
    return data


def _pooled_tracks(data: xr.Dataset, runs: Sequence[xr.Dataset]) -> xr.Dataset:
    summary = data.assign_coords(seed=("seed", [run.attrs["seed"] for run in runs], about("seed")))
    for name in map(str, runs[0]):
        if f"{name}_sd" in runs[0]:
            summary.update(pooled(runs, name))
    for name in inferred(runs[0]):
        tracks = [run[name] for run in runs]
        summary[f"{name}_by_seed"] = ("seed", "time"), tracks, runs[0][name].attrs
    truths = {f"true_{name}": name for name in inferred(runs[0])} | {"nominal_f": "f"}
    for truth, estimate in truths.items():
        if truth in data and estimate in summary:
            error = relative_error(summary[estimate], data[truth])
            summary[f"error_to_{truth}"] = error.assign_attrs(about("relative error"))
    return summary


def _flag_warnings(summary: xr.Dataset) -> list[str]:
    found = []
    for flag, meaning in FLAGS.items():
        if flag in summary and summary[flag].any():
            seeds = " ".join(map(str, summary.seed.values[summary[flag]]))
            found.append(f"{meaning} (seeds: {seeds}).")
    return found


def summarise(data: xr.Dataset, runs: Sequence[xr.Dataset], scoring: Scoring) -> xr.Dataset:
    """`data` (the observations and any truth), the pooled estimates, and each seed's scores."""
    runs = [_on_time(run) for run in runs]
    data = _with_true_constants(data, inferred(runs[0]))
    summary = _pooled_tracks(data, runs)
    summary.attrs = {key: value for key, value in runs[0].attrs.items() if key != "seed"}
    summary.attrs |= scoring.plain()

    scores = [score(run, data) | check(run, data) for run in runs]
    for name in scores[0]:
        summary[name] = (
            "seed",
            [row[name] for row in scores],
            (meanings(runs[0]) | check_meanings(runs[0]))[name],
        )
    best = float(summary.evidence.max())
    lagging = summary.evidence.values < best - scoring.wrong_mode_gap * max(1, abs(best))
    summary["wrong_mode"] = "seed", lagging, about("the evidence is far below the best seed's")
    if "effective_size" in runs[0]:
        summary.update(_sample_sizes(runs, scoring))

    found = doubts(summary) + strained_assumptions(summary) + _flag_warnings(summary)
    summary.attrs["gives_estimates"] = int(gives_estimates(summary))
    if not summary.gives_estimates:
        found.append(NO_ESTIMATES)
        for name in inferred(summary):
            summary[f"median_{name}"][:] = np.nan
    summary.attrs["warnings"] = " ".join(found)
    if found:
        _log.info("%s filter: %s", summary.attrs["method"], summary.attrs["warnings"])
    return summary
