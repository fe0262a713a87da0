"""A result of `estimate`, as a table of its parameters."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.storage import data_label

_DRIFTS = "it drifts, and these are the medians over time"


def inferred(run: xr.Dataset) -> list[str]:
    """The names of the model's parameters that had a prior."""
    return run.attrs["inferred"].split()


def _track_row(run: xr.Dataset, name: str) -> dict[str, Any]:
    if not run.attrs.get("gives_estimates", True):
        return {"parameter": name, "note": "the fit fails its checks"}
    settled = run.isel(time=slice(run.time.size // 10, None))
    middle, sd = float(settled[name].median()), float(settled[f"{name}_sd"].median())
    ends = {"low": middle - 1.96 * sd, "high": middle + 1.96 * sd}
    return {"parameter": name, "estimate": middle, "sd": sd, **ends, "note": _DRIFTS}


def _row(run: xr.Dataset, name: str) -> dict[str, Any]:
    if "parameter" not in run.dims:
        return _track_row(run, name)
    own = run[["estimate", "sd", "low", "high", "note", "correlation"]].sel(parameter=name)
    row = {key: own[key].item() for key in ("parameter", "estimate", "sd", "low", "high", "note")}
    if name in json.loads(run.attrs["drift"]) and np.isfinite(row["estimate"]):
        row = _track_row(run, name)
    others = own.correlation.to_series().drop(name).dropna()
    if others.size:
        row["correlated_with"] = others.abs().idxmax()
        row["correlation"] = others[row["correlated_with"]]
    return row


def parameter_table(run: xr.Dataset) -> pd.DataFrame:
    """A row for each unknown, with its 95 % interval and the one it is most correlated with."""
    names = run.parameter.values if "parameter" in run.dims else inferred(run)
    columns = [
        "parameter",
        "estimate",
        "sd",
        "low",
        "high",
        "correlated_with",
        "correlation",
        "note",
    ]
    table = pd.DataFrame([_row(run, str(name)) for name in names], columns=columns)
    table.insert(0, "data", data_label(run))
    words = [run.attrs.get(kind, "") for kind in ("warnings", "caveat", "interval_caveat")]
    return table.assign(warnings=" ".join(filter(None, words)))
