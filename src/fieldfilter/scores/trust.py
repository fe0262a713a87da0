"""Can a fit be trusted? Its forecasts against naive ones, its innovations, and its bands.

Forecasts are judged on the second half. Nothing was fitted there, neither noise levels nor AR(2).
"""

import json

import numpy as np
import xarray as xr

from fieldfilter.base.autoregression import ar2_forecasts
from fieldfilter.base.migration import PAPERS_SCHEME
from fieldfilter.base.storage import about
from fieldfilter.methods import METHODS
from fieldfilter.paper.field import Constants, NeuralField
from fieldfilter.scores.errors import rms, settled
from fieldfilter.scores.parameters import inferred

CHECKS = {
    "rmse_late_forecast": about("RMSE of the one-step forecast, second half", "mV"),
    "rmse_late_persistence": about("RMSE of repeating the last frame, second half", "mV"),
    "rmse_late_ar2": about(
        "RMSE of each node's AR(2), fitted on the first half, second half", "mV"
    ),
    "innovation_size": about("RMS forecast error in units of its predicted size; ideally 1"),
    "innovation_correlation": about("lag-one correlation of those errors; ideally 0"),
    "restarts": about("times that the wave jumped and was found anew"),
    "wild_frames": about("frames that jumped wildly, and got no weight"),
    "coupling": about("factor on the field's connections"),
    "coupling_gain": about("log evidence of the second half, over that of a plain leak"),
}
_GROUPS = 16  # of sensors, which are forecast in turn to bound the memory
_OVERCONFIDENT = 1.5
_CORRELATED = 0.3
_FAINT = 0.06  # of the observations' RMS; a field without a wave yields about half of that
_FEW_CYCLES = 0.1  # across the cortex
_UNBALANCED = 0.25  # of the observations' deviation
_EDGE_WIDTH = 0.02  # of a prior's range
_TIME_AT_EDGE = 0.2


def check_meanings(run: xr.Dataset) -> dict[str, dict[str, str]]:
    """In the order of the tables' columns."""
    bands = {
        f"coverage_{name}": about(f"time with the true {name} in the band")
        for name in [*inferred(run), "state"]
    }
    first = list(CHECKS)[: list(CHECKS).index("wild_frames")]
    return {name: CHECKS[name] for name in first} | bands | CHECKS


def _mean(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


def forecast_checks(run: xr.Dataset, y: np.ndarray) -> dict[str, float]:
    late = slice(max(2, len(y) // 2) - len(y), None)  # counted from the end
    groups = np.array_split(y, min(_GROUPS, y.shape[1]), axis=1)
    by_ar2 = np.hstack([ar2_forecasts(one, len(y) // 2, (1,))[1][late] for one in groups])
    errors = {
        "forecast": y[late] - run.forecast.values[late],
        "persistence": np.diff(y, axis=0)[late],
        "ar2": y[late] - by_ar2,
    }
    # All three are judged on the same values.
    common = np.all([~np.isnan(values) for values in errors.values()], axis=0)
    checks = {}
    for name, values in errors.items():
        checks[f"rmse_late_{name}"] = _mean(values[common] ** 2) ** 0.5
    scaled = errors["forecast"] / run.forecast_sd.values[late]
    checks["innovation_size"] = _mean(scaled**2) ** 0.5
    checks["innovation_correlation"] = _mean(scaled[1:] * scaled[:-1]) / _mean(scaled**2)
    return checks


def check(run: xr.Dataset, data: xr.Dataset) -> dict[str, float]:
    """Those of `CHECKS` that apply to this run."""
    observed = data.observed.where(run.get("wild", run.get("outlier", 0)) == 0)
    checks = forecast_checks(run, observed.values)
    for name in "wild_frames", "coupling", "coupling_gain":
        if name in run.attrs:
            checks[name] = float(run.attrs[name])
    if "restarted" in run:
        checks["restarts"] = float(run.restarted.sum())
    found = settled(run)
    truth = settled(data)
    for name in [*inferred(run), "state"]:
        if f"true_{name}" in truth:
            inside = abs(found[name] - truth[f"true_{name}"]) <= 2 * found[f"{name}_sd"]
            checks[f"coverage_{name}"] = float(inside.mean())
    return checks


def doubts(summary: xr.Dataset, unit: str = "mV") -> list[str]:
    """What the checks, averaged over seeds, hold against a fit."""
    forecast = float(summary.rmse_late_forecast.mean())
    persistence = float(summary.rmse_late_persistence.mean())
    size = float(summary.innovation_size.mean())
    correlation = float(summary.innovation_correlation.mean())
    findings = []
    if forecast > persistence:
        findings.append(
            f"It forecasts worse than repeating the last frame ({forecast:.3g} against "
            f"{persistence:.3g} {unit}), so its parameters do not describe these data."
        )
    if "wild_frames" in summary and summary.wild_frames.any():
        findings.append(f"{int(summary.wild_frames.max())} wild frame(s) got no weight.")
    if size > _OVERCONFIDENT:
        findings.append(f"Its errors are {size:.2g} times as large as it expects.")
    if abs(correlation) > _CORRELATED:
        findings.append(
            f"Its errors are correlated in time ({correlation:.2f}), so the model misses structure."
        )
    return findings


def _strains_prior(track: np.ndarray, low: float, high: float) -> bool:
    """A bound of zero does not count: long, slow or faint waves belong there."""
    strained = np.abs(track) > max(-low, high)
    for bound in low, high:
        if bound != 0:
            strained |= np.abs(track - bound) < _EDGE_WIDTH * (high - low)
    return bool(strained.mean() > _TIME_AT_EDGE)


def strained_assumptions(summary: xr.Dataset) -> list[str]:
    """What the estimates themselves show to be amiss: a prior, G, or that there is a wave."""
    findings = [summary.attrs["fit_warnings"]] if summary.attrs.get("fit_warnings") else []
    if summary.attrs["scheme"] == PAPERS_SCHEME:
        findings += (
            _of_the_balance(summary) + _of_the_wave(summary) + _of_the_papers_scheme(summary)
        )
    return findings


def gives_estimates(summary: xr.Dataset) -> bool:
    """The paper's filter always does, since it is a reproduction. `spectral` fits only its band."""
    if summary.attrs["method"] == "spectral" or is_the_papers_filter(summary):
        return True
    if summary.rmse_late_forecast.mean() > summary.rmse_late_persistence.mean():
        return False
    return summary.attrs["scheme"] != PAPERS_SCHEME or not strained_assumptions(summary)


def is_the_papers_filter(summary: xr.Dataset) -> bool:
    return summary.attrs["method"] == "nested" and summary.attrs["scheme"] == PAPERS_SCHEME


def _spacing(summary: xr.Dataset) -> float:
    return float(np.diff(summary.r.values).max())


def _reach(model: Constants) -> float:
    return min(model.excitation_length, model.inhibition_length)


def _of_the_balance(summary: xr.Dataset) -> list[str]:
    """The wave averages out, so the mean activity must equal the connections' mean input."""
    if "angle" in summary.attrs:  # a projection has lost its mean
        return []
    late = settled(summary)
    model = Constants.pick(summary.attrs)
    unexplained = float((late.observed - late.forecast).mean())
    if _spacing(summary) <= _reach(model):  # or the sensors do not show what the connections give
        state = late.state.values[:: 1 + late.time.size // 2000]
        field = NeuralField(model, summary.r.values.astype(float), 1)
        inputs = summary.attrs.get("coupling", 1) * field.firing_rate(state) @ field.coupling.T
        unexplained += state.mean() - inputs.mean()
    if not abs(unexplained) > _UNBALANCED * float(late.observed.std()):
        return []
    return [
        f"The field does not explain the observations' mean, by {unexplained:.2g} mV. A constant "
        "offset would spoil every parameter: give `offset`, or use `ekf`, which fits it."
    ]


def _of_the_papers_scheme(summary: xr.Dataset) -> list[str]:
    """It has the sensors for its grid, and its parameters can rest at the edge of their priors."""
    late = settled(summary)
    findings = []
    spacing, reach = _spacing(summary), _reach(Constants.pick(summary.attrs))
    if spacing > reach:
        findings.append(
            f"The sensors are this filter's grid, and at up to {spacing:.2g} mm apart they are too "
            f"sparse for connections of {reach:.2g} mm: use `ekf`, which has a grid of its own."
        )
    for name, (low, high) in json.loads(summary.attrs["priors"]).items():
        if _strains_prior(late[f"{name}_by_seed"].values, low, high):
            findings.append(
                f"{name} is often at or beyond the edge of its prior: widen priors.{name}."
            )
    return findings


def _of_the_wave(summary: xr.Dataset) -> list[str]:
    late = settled(summary)
    findings = []
    if summary.A.median() < _FAINT * rms(summary.observed):
        findings.append("A is faint beside the data, so nu and f may describe no wave at all.")
    is_uniform = abs(summary.nu) * np.ptp(summary.r.values) < _FEW_CYCLES
    is_at_rest = abs(summary.f) < 2 * summary.f_sd
    if (is_uniform & is_at_rest).mean() > 0.5:
        findings.append(
            "nu is near zero and f within 2 sigma of zero, so A cannot be told from the phase: "
            "keep priors.f away from zero."
        )
    slow, fast = abs(late.f).quantile([0.1, 0.9]).values
    if "restarts" in summary and summary.restarts.any() and fast > 2 * slow:
        findings.append(
            f"It jumps between waves, with |f| from {slow:.2g} to {fast:.2g} Hz, so a median may "
            "describe neither: look at the track, or narrow priors.f."
        )
    wants_chord = "chord" in summary and METHODS[summary.attrs["method"]].projection_taper is None
    if wants_chord and summary.attrs["taper"] != "null":
        findings.append("A taper in place of the projection's chord length distorts its estimates.")
    return findings
