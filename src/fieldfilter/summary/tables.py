"""Tables over experiments and methods, from their summaries."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from fieldfilter.summary.scores import SCORES
from fieldfilter.summary.seeds import FLAGS


def identity(summary: xr.Dataset, point: Mapping[str, Any]) -> dict[str, Any]:
    """The leading columns of every table."""
    data = "simulated" if summary.attrs.get("simulated") else "recorded"
    return {"data": data, **point, "method": summary.attrs["method"]}


def seed_rows(summary: xr.Dataset) -> list[dict[str, Any]]:
    names = [name for name in summary.data_vars if summary[name].dims == ("seed",)]
    return pd.DataFrame({name: summary[name] for name in ["seed", *names]}).to_dict("records")


def error_rows(summary: xr.Dataset) -> list[dict[str, Any]]:
    """Scores averaged over every seed, flagged ones included."""
    row: dict[str, Any] = {"seeds": summary.seed.size}
    row |= {name: float(summary[name].mean()) for name in SCORES if name in summary}
    row |= {f"median_f_{end}": float(getattr(summary.median_f, end)()) for end in ("min", "max")}
    row |= {f"seeds_{flag}": int(summary[flag].sum()) for flag in FLAGS if flag in summary}
    return [row | {"warnings": summary.attrs["warnings"]}]


TABLES = {"errors": error_rows, "seeds": seed_rows}
