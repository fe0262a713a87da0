"""The rows that one point's runs add to its sweep's tables."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.storage import data_label
from fieldfilter.fits.comparison import evidence_by_stretch
from fieldfilter.inference.sensors import Sensors
from fieldfilter.methods import METHODS
from fieldfilter.scores.errors import settled
from fieldfilter.scores.parameters import inferred, parameter_table
from fieldfilter.scores.tables import seed_rows
from fieldfilter.scores.verdict import checks_of_forecasts

_ESTIMATES = ["repeat", "seed", "parameter", "estimate", "sd", "low", "high", "truth", "unit"]
_EVIDENCE = ["repeat", "stretch", "log_evidence", "observations"]


class Runs(NamedTuple):
    """Of one method at one point."""

    scores: pd.DataFrame  # a row for each repeat and seed
    estimates: pd.DataFrame  # and for each of their parameters
    evidence: pd.DataFrame  # a row for each repeat and held-out stretch

    @classmethod
    def joined(cls, repeats: Sequence["Runs"]) -> "Runs":
        tables = []
        for own in zip(*repeats, strict=True):
            filled = [table.assign(repeat=index) for index, table in enumerate(own) if len(table)]
            tables.append(pd.concat(filled or own[:1], ignore_index=True))
        return cls(*tables)


def _estimates(runs: Sequence[xr.Dataset], truth: Mapping[str, float]) -> pd.DataFrame:
    rows = []
    for run in runs:
        for row in parameter_table(run).to_dict("records"):
            name = row["parameter"]
            if name in inferred(run):
                known = {"truth": truth.get(name, np.nan), "unit": run[name].attrs["units"]}
                rows.append(row | known | {"repeat": 0, "seed": run.attrs["seed"]})
    return pd.DataFrame(rows, columns=_ESTIMATES)


def _evidence(run: xr.Dataset, observed: xr.DataArray) -> pd.DataFrame:
    """A stochastic filter's varies from seed to seed, which its stretches do not show."""
    if METHODS[run.attrs["method"]].is_stochastic:
        return pd.DataFrame(columns=_EVIDENCE)
    return evidence_by_stretch(run, observed).assign(repeat=0)[_EVIDENCE]


def _typical(track: xr.DataArray) -> float:
    """A truth that changes its sign has a median near 0, against which any error looks large."""
    return np.nan if track.min() < 0 < track.max() else float(track.median())


def of_a_line(summary: xr.Dataset, runs: Sequence[xr.Dataset]) -> Runs:
    """From the seeds of a line filter, and their summary."""
    known = [name for name in inferred(summary) if f"true_{name}" in summary]
    truth = {name: _typical(settled(summary)[f"true_{name}"]) for name in known}
    rows = [{"data": data_label(summary), "repeat": 0} | row for row in seed_rows(summary)]
    scores = pd.DataFrame(rows).assign(warnings=summary.attrs["warnings"])
    return Runs(scores, _estimates(runs, truth), _evidence(runs[0], summary.observed))


def of_fits(runs: Sequence[xr.Dataset], movie: xr.DataArray, truth: Mapping[str, float]) -> Runs:
    """From the seeds of a fit to the whole cortex. Its scores are those of the held-out half."""
    estimates, rows = _estimates(runs, truth), []
    for run in runs:
        checks = {
            name: float(one) for name, one in checks_of_forecasts(run, Sensors(movie)).items()
        }
        stretches = evidence_by_stretch(run, movie).sum()
        row = {"data": data_label(movie), "repeat": 0, "seed": run.attrs["seed"]}
        row["rmse_forecast"] = checks["rmse_late_forecast"]
        row["evidence"] = stretches.log_evidence / stretches.observations
        for one in estimates[estimates.seed == row["seed"]].itertuples():
            if abs(one.truth) > 0:
                row[f"error_{one.parameter}"] = abs(one.estimate / one.truth - 1)
        words = {"warnings": run.attrs["warnings"], "note": run.attrs.get("interval_caveat", "")}
        rows.append(row | checks | {"seconds": run.attrs["seconds"]} | words)
    return Runs(pd.DataFrame(rows), estimates, _evidence(runs[0], movie))


def of_a_failure(cause: str, label: str) -> Runs:
    row = {"data": label, "repeat": 0, "seed": 0, "warnings": f"It failed. {cause}", "note": ""}
    empty = (pd.DataFrame(columns=names) for names in (_ESTIMATES, _EVIDENCE))
    return Runs(pd.DataFrame([row]), *empty)
