"""Combine one method's runs on one experiment. Doubtful seeds are flagged, and all are kept."""

import logging
from collections.abc import Sequence

import numpy as np
import xarray as xr

from fieldfilter.assimilation.analysis_settings import Scoring
from fieldfilter.assimilation.scores.errors import SCORES, relative_error, score, settled
from fieldfilter.assimilation.scores.trust import CHECKS, check, doubts, strained_assumptions
from fieldfilter.base.storage import PARAMETERS, about

_log = logging.getLogger(__name__)
_TRUTHS = {"true_A": "A", "true_nu": "nu", "true_f": "f", "nominal_f": "f"}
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


def _pooled_tracks(data: xr.Dataset, runs: Sequence[xr.Dataset]) -> xr.Dataset:
    summary = data.assign_coords(seed=("seed", [run.attrs["seed"] for run in runs], about("seed")))
    for name in map(str, runs[0]):
        if f"{name}_sd" in runs[0]:
            summary.update(pooled(runs, name))
    for name, meaning in PARAMETERS.items():
        summary[f"{name}_by_seed"] = ("seed", "time"), [run[name] for run in runs], meaning
    for truth, estimate in _TRUTHS.items():
        if truth in data:
            error = relative_error(summary[estimate], data[truth])
            summary[f"error_to_{truth}"] = error.assign_attrs(about("relative error"))
    return summary


def _flag_warnings(summary: xr.Dataset) -> list[str]:
    warnings = []
    for flag, meaning in FLAGS.items():
        if flag in summary and summary[flag].any():
            seeds = " ".join(map(str, summary.seed.values[summary[flag]]))
            warnings.append(f"{meaning} (seeds: {seeds}).")
    return warnings


def summarise(data: xr.Dataset, runs: Sequence[xr.Dataset], scoring: Scoring) -> xr.Dataset:
    """`data` (the observations and any truth), the pooled estimates, and each seed's scores."""
    summary = _pooled_tracks(data, runs)
    summary.attrs = {key: value for key, value in runs[0].attrs.items() if key != "seed"}
    summary.attrs |= scoring.plain()

    scores = [score(run, data) | check(run, data) for run in runs]
    for name in scores[0]:
        summary[name] = "seed", [row[name] for row in scores], (SCORES | CHECKS)[name]
    best = float(summary.evidence.max())
    lagging = summary.evidence.values < best - scoring.wrong_mode_gap * max(1, abs(best))
    summary["wrong_mode"] = "seed", lagging, about("the evidence is far below the best seed's")
    if "effective_size" in runs[0]:
        summary.update(_sample_sizes(runs, scoring))

    warnings = doubts(summary) + strained_assumptions(summary) + _flag_warnings(summary)
    summary.attrs["warnings"] = " ".join(warnings)
    if warnings:
        _log.info("%s filter: %s", summary.attrs["method"], summary.attrs["warnings"])
    return summary
