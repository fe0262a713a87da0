"""The answer that a sweep's tables support."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy  # which loads `stats` only when it is used

from fieldfilter.config.sweeps import describe
from fieldfilter.report.page.wording import Finding, listed
from fieldfilter.sweeps.tables import swept_keys

_RECOVERED = 0.1
_LEVEL = 0.05
_MOST_NAMED = 3
_ERRORS = {"rmse_truth": "the error of the state", "rmse_forecast": "the error of the forecast"}
_TRUST = (
    "To recover is to give an estimate in every repeat, with an RMSE under a tenth of the truth. "
    "Forecasts of the same data are compared by the paired t-test on held-out evidence, and other "
    "errors by an analysis of variance of their logarithms."
)


def _points(table: pd.DataFrame) -> pd.Series:
    rows = table[swept_keys(table)].to_dict("index").values()
    words = [describe({key: one for key, one in row.items() if pd.notna(one)}) for row in rows]
    return pd.Series(words, table.index, str)


def _named(points: pd.Series) -> str:
    more = [f"{len(points) - _MOST_NAMED} more"] * (len(points) > _MOST_NAMED)
    return listed([f"({point})" for point in points[:_MOST_NAMED]] + more)


def _where(points: pd.Series, holds: pd.Series) -> str:
    if holds.all() or not holds.any():
        return "at every point" if holds.all() else "at no point"
    if holds.mean() > 1 / 2:
        return f"at every point but {_named(points[~holds])}"
    return f"only at {_named(points[holds])}"


def _recovery(parameters: pd.DataFrame, errors: pd.DataFrame) -> list[str]:
    if "truth" not in parameters:
        return []
    sentences = []
    for method, rows in parameters[parameters.truth.abs() > 0].groupby("method", sort=False):
        by_place: dict[str, list[str]] = {}
        for name, own in rows.groupby("parameter", sort=False):
            holds = (own.rmse < _RECOVERED * own.truth.abs()) & (own.with_estimate == own.repeats)
            points = _points(errors[errors.method == method])  # some may have no such row
            place = _where(points, points.isin(_points(own)[holds]))
            by_place.setdefault(place, []).append(name)
        parts = [f"{listed(names)} {place}" for place, names in by_place.items()]
        once = " on one data set" if rows.repeats.max() == 1 else ""
        sentences.append(f"To 10 %{once}, {method} recovers {'; '.join(parts)}.")
    return sentences


def _ranking(comparison: pd.DataFrame) -> list[str]:
    names = _points(comparison)
    if comparison.method.nunique() > 1:
        names = (comparison.method + ", " + names).str.removesuffix(", base")
    is_tied = ~(comparison.behind_low > 0)
    if is_tied.all():
        return ["No point forecasts the same data better than another beyond chance."]
    sentences = []
    for _, own in comparison.sort_values("rank").groupby("same_data"):
        best = names[own.index][is_tied[own.index]]
        if len(best) < len(own):
            verb = "forecasts" if len(best) == 1 else "forecast about equally well, and"
            sentences.append(f"On the same data, {_named(best)} {verb} better than the rest.")
    return sentences[:_MOST_NAMED]


def _differences(runs: pd.DataFrame) -> str:
    """A repeat is the unit of chance, or else a seed."""
    method = runs.method.iloc[0]
    error = next((name for name in _ERRORS if name in runs and runs[name].notna().any()), None)
    if not error:
        return f"No run of {method} could be made."
    unit = "repeat" if runs.repeat.any() else "seed"
    means = runs.groupby([_points(runs), unit], sort=False)[error].mean().dropna()
    samples = {point: np.log(own.values) for point, own in means.groupby(level=0)}
    if len(samples) < 2:
        return ""
    if len(samples) == len(means):
        return "One run a point cannot show a difference beyond chance: set `repeats`."
    p = scipy.stats.f_oneway(*samples.values()).pvalue
    if not p < _LEVEL:
        return f"For {method}, no point differs beyond chance in {_ERRORS[error]}."
    least = min(samples, key=lambda point: samples[point].mean())
    return (
        f"For {method}, {_ERRORS[error]} differs between the points (p = {p:.1g}), and is least at "
        f"({least})."
    )


def of_a_sweep(name: str, table: Callable[[str], pd.DataFrame]) -> Finding:
    """`table(name)` reads one of the sweep's tables."""
    comparison = table("comparison")
    sentences = _recovery(table("parameters"), table("errors"))
    sentences += _ranking(comparison) if len(comparison) else []
    for method, runs in table("seeds").groupby("method", sort=False):
        is_ranked = comparison[comparison.method == method].groupby("same_data").ngroups == 1
        sentences += [] if is_ranked else [_differences(runs)]
    words = (
        " ".join(filter(None, dict.fromkeys(sentences)))
        or "It has one point, and no truth to hold that to."
    )
    return Finding(f"{name}: {words}", _TRUST, is_headline=True)
