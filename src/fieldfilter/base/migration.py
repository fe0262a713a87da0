"""A result of an earlier release, brought to the present form where it is opened."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

# The attribute `scheme` of a filter's run.
PAPERS_SCHEME, STATE_SPACE_SCHEME = "the paper's", "state space"


def _fit_record(run: xr.Dataset) -> dict[str, Any]:
    """Fits once kept their fixed values in `constants`, and the others in their table alone."""
    constants, priors = json.loads(run.attrs["constants"]), json.loads(run.attrs["priors"])
    values = {name: value for name, value in constants.items() if value is not None}
    values |= dict(zip(run.parameter.values.tolist(), run.estimate.values.tolist(), strict=True))
    # An ensemble's start was not kept, so such a fit goes on with its final values.
    drifting = json.loads(run.attrs["drift"])
    return {
        "values": values,
        "lost": [],
        "inferred": priors,
        "augmented": [name for name in drifting if f"{name}_drift" in run],
        "unresolved": [values["observation_noise"], 0],
        "sizes": None,
        "first_time": float(run.time[0]),
    }


def _of_a_run(run: xr.Dataset) -> xr.Dataset:
    facts = {"scheme": PAPERS_SCHEME, "model": "amari", "inferred": "A nu f"}
    if "constants" in run.attrs:
        facts |= {"scheme": STATE_SPACE_SCHEME, "filter": "ekf"}
        if "parameter" in run.dims:
            facts["fit"] = json.dumps(_fit_record(run))
    return run.assign_attrs(facts | run.attrs)


def _of_rhythms(waves: xr.Dataset) -> xr.Dataset:
    """They once had no presence, no curved patterns and no allowance for the reference."""
    blank = xr.full_like(waves.f, np.nan)
    added = dict.fromkeys(["local_speed", "centre_x", "centre_y", "sense"], blank)
    added |= dict.fromkeys(["reference_speed_sd", "reference_direction_sd"], blank.fillna(0))
    added["present"] = waves.pattern != "none"
    return waves.assign({name: added[name] for name in added if name not in waves})


def _of_single_waves(fronts: xr.Dataset) -> xr.Dataset:
    """How near they lay to the limit of detection was once not kept."""
    blank = xr.full_like(fronts.speed, np.nan).drop_attrs()
    fronts = fronts.assign(prominence=blank, least_prominence=blank, faint_time=("faint", []))
    return fronts.assign_attrs(least_amplitude="null", surely_found_from=np.nan)


def upgraded_table(table: pd.DataFrame) -> pd.DataFrame:
    """A table of rhythms once had its amplitudes in millivolts alone."""
    if {"rhythm", "A"} <= set(table) and "amplitude" not in table:
        return table.assign(amplitude=table.A, unit="mV")
    return table


def upgraded(result: xr.Dataset) -> xr.Dataset:
    if "method" in result.attrs and "scheme" not in result.attrs:
        result = _of_a_run(result)
    if "rhythm" in result.dims and "pattern" in result and "reference_speed_sd" not in result:
        result = _of_rhythms(result)
    if "front" in result.dims and "arrival" in result and "prominence" not in result:
        result = _of_single_waves(result)
    if "is_scalp" not in result.attrs and "seen from above" in result.attrs.get("source", ""):
        result = result.assign_attrs(is_scalp=1)
    return result
