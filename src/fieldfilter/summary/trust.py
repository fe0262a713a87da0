"""Can a fit be trusted? Its forecasts against naive ones, its innovations, and its bands.

Forecasts are judged on the second half. Nothing was fitted there, neither noise levels nor AR(2).
"""

import json

import numpy as np
import xarray as xr

from fieldfilter.core.storage import about
from fieldfilter.filters.methods import METHODS
from fieldfilter.summary.scores import rms, settled

_ESTIMATES = ("A", "nu", "f", "state")
CHECKS = {
    "rmse_late_forecast": about("RMSE of the one-step forecast, second half", "mV"),
    "rmse_late_persistence": about("RMSE of repeating the last frame, second half", "mV"),
    "rmse_late_ar2": about("RMSE of an AR(2) forecast fitted on the first half, second half", "mV"),
    "innovation_size": about("RMS forecast error in units of its predicted size; ideally 1"),
    "innovation_correlation": about("lag-one correlation of those errors; ideally 0"),
    "restarts": about("times that the wave jumped and was found anew"),
    **{f"coverage_{name}": about(f"time with the true {name} in the band") for name in _ESTIMATES},
}
_OVERCONFIDENT, _CORRELATED = 1.5, 0.3
_FAINT = 0.06  # of the observations' RMS; a field without a wave yields about half of that
_FEW_CYCLES = 0.1  # across the cortex
_EDGE_WIDTH, _TIME_AT_EDGE = 0.02, 0.2  # fractions of a prior's range, and of the time


def _mean(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


def ar2_errors(y: np.ndarray) -> np.ndarray:
    """Errors from frame 2 on, with two coefficients for all nodes, fitted on the first half."""
    rows = np.stack([y[1:-1], y[:-2], y[2:]], axis=-1)
    training = rows[: max(0, len(y) // 2 - 2)].reshape(-1, 3)
    training = training[~np.isnan(training).any(axis=1)]
    if not training.size:
        return np.full(y[2:].shape, np.nan)
    return y[2:] - rows[..., :2] @ np.linalg.lstsq(training[:, :2], training[:, 2])[0]


def check(run: xr.Dataset, data: xr.Dataset) -> dict[str, float]:
    y, late = data.observed.values, data.time.size - max(2, data.time.size // 2)
    error, step = (y - run.forecast.values)[-late:], np.diff(y, axis=0)[-late:]
    errors = {"forecast": error, "persistence": step, "ar2": ar2_errors(y)[-late:]}
    # All three are judged on the same values.
    common = np.all([~np.isnan(values) for values in errors.values()], axis=0)
    checks = {
        f"rmse_late_{name}": _mean(values[common] ** 2) ** 0.5 for name, values in errors.items()
    }
    scaled = error / run.forecast_sd.values[-late:]
    checks["innovation_size"] = _mean(scaled**2) ** 0.5
    checks["innovation_correlation"] = _mean(scaled[1:] * scaled[:-1]) / _mean(scaled**2)
    if "restarted" in run:
        checks["restarts"] = float(run.restarted.sum())
    found, truth = settled(run), settled(data)
    for name in _ESTIMATES:
        if f"true_{name}" in truth:
            inside = abs(found[name] - truth[f"true_{name}"]) <= 2 * found[f"{name}_sd"]
            checks[f"coverage_{name}"] = float(inside.mean())
    return checks


def doubts(summary: xr.Dataset) -> list[str]:
    """What the checks, averaged over seeds, hold against a fit."""
    forecast, persistence, size, correlation = (
        float(summary[name].mean())
        for name in (
            "rmse_late_forecast",
            "rmse_late_persistence",
            "innovation_size",
            "innovation_correlation",
        )
    )
    findings = {
        f"It forecasts worse than repeating the last frame ({forecast:.3g} against "
        f"{persistence:.3g} mV): do not rely on its parameters.": forecast > persistence,
        f"Its errors are {size:.2g} times as large as it expects.": size > _OVERCONFIDENT,
        f"Its errors are correlated in time ({correlation:.2f}), so the model misses "
        "structure.": abs(correlation) > _CORRELATED,
    }
    return [finding for finding, holds in findings.items() if holds]


def _strains_prior(track: np.ndarray, low: float, high: float) -> bool:
    """A bound of zero does not count: long, slow or faint waves belong there."""
    at_edge = [np.abs(track - bound) < _EDGE_WIDTH * (high - low) for bound in (low, high) if bound]
    beyond = np.abs(track) > max(-low, high)
    return bool(np.any([beyond, *at_edge], axis=0).mean() > _TIME_AT_EDGE)


def strained_assumptions(summary: xr.Dataset) -> list[str]:
    """What the estimates themselves show to be amiss: a prior, G, or that there is a wave."""
    findings = [
        f"{name} is often at or beyond the edge of its prior: widen priors.{name}."
        for name, bounds in json.loads(summary.attrs["priors"]).items()
        if _strains_prior(settled(summary)[f"{name}_by_seed"].values, *bounds)
    ]
    if summary.A.median() < _FAINT * rms(summary.observed):
        findings.append("A is faint beside the data, so nu and f may describe no wave at all.")
    uniform = abs(summary.nu) * np.ptp(summary.r.values) < _FEW_CYCLES
    if (uniform & (abs(summary.f) < 2 * summary.f_sd)).mean() > 0.5:
        findings.append(
            "nu is near zero and f within 2 sigma of zero, so A cannot be told from the phase: "
            "keep priors.f away from zero."
        )
    slow, fast = abs(settled(summary).f).quantile([0.1, 0.9]).values
    if "restarts" in summary and summary.restarts.any() and fast > 2 * slow:
        findings.append(
            f"It jumps between waves, with |f| from {slow:.2g} to {fast:.2g} Hz, so a median may "
            "describe neither: look at the track, or narrow priors.f."
        )
    wants_chord = "chord" in summary and METHODS[summary.attrs["method"]].projection_taper is None
    if wants_chord and summary.attrs["taper"] != "null":
        findings.append("A taper in place of the projection's chord length distorts its estimates.")
    return findings
