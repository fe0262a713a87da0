"""What speaks against one run. A fitted model that fails these checks gives no estimates."""

import json
import warnings

import numpy as np
import xarray as xr

from fieldfilter.base.channel_names import references_of
from fieldfilter.base.migration import PAPERS_SCHEME
from fieldfilter.inference.sensors import Sensors
from fieldfilter.scores.parameters import inferred
from fieldfilter.scores.seeds import summarise
from fieldfilter.scores.settings import Scoring
from fieldfilter.scores.trust import doubts, forecast_checks

_MOST_FRAMES, _MOST_SENSORS = 10_000, 200  # of a sheet, that are checked
_MIXED_REFERENCES = (
    "The channels are bipolar or have different references, but the fit takes them to share one, "
    "so it gives no estimates. Refer them all to one electrode."
)


def _has_mixed_references(sensors: Sensors) -> bool:
    if "site" not in sensors.observed.coords:
        return False
    return len(references_of(list(map(str, sensors.observed.site.values[sensors.mask])))) > 1


def checks_of_forecasts(run: xr.Dataset, sensors: Sensors) -> xr.Dataset:
    """About the middle of a long recording, and on some of its sensors."""
    first = max(0, (run.time.size - _MOST_FRAMES) // 2)
    frames = slice(first, first + _MOST_FRAMES)
    some = slice(None, None, 1 + len(sensors.places) // _MOST_SENSORS)

    def read(name: str) -> np.ndarray:
        return run[name][frames].values[:, sensors.mask][:, some]

    y = sensors.read(frames)[:, some]
    if "outlier" in run:
        y[read("outlier") == 1] = np.nan
    forecasts = {name: (("time", "sensor"), read(name)) for name in ("forecast", "forecast_sd")}
    return xr.Dataset(forecast_checks(xr.Dataset(forecasts), y))


def _without_estimates(run: xr.Dataset, note: str) -> xr.Dataset:
    """The model's parameters are then as uncertain as their priors."""
    rng = np.random.default_rng(run.attrs["seed"])
    run = run.assign(note=run.note.astype(object))
    for name in inferred(run):
        low, high = json.loads(run.attrs["priors"])[name]
        row = {"estimate": np.nan, "sd": np.nan, "low": low, "high": high, "note": note}
        for column, value in {**row, "draws": rng.uniform(low, high, run.draw.size)}.items():
            run[column].loc[{"parameter": name}] = value
        if not run[name].ndim:
            run[name].values = run[f"{name}_sd"].values = np.array(np.nan)
    maps = [
        f"{name}_map{ending}" for name in json.loads(run.attrs["maps"]) for ending in ("", "_sd")
    ]
    return run.assign({name: run[name] * np.nan for name in maps}, note=run.note.astype(str))


def judged(run: xr.Dataset, observed: xr.DataArray) -> xr.Dataset:
    """With the attribute `warnings`, which says just what the workflow's tables would."""
    sensors = Sensors(observed)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # empty stretches
        if run.attrs["scheme"] != PAPERS_SCHEME:  # which always reports, as it is a reproduction
            checks = checks_of_forecasts(run, sensors)
            is_worse = checks.rmse_late_forecast > checks.rmse_late_persistence
            if _has_mixed_references(sensors):
                run = _without_estimates(run, "the channels share no reference")
                run.attrs["fit_warnings"] = _MIXED_REFERENCES
            elif is_worse and run.attrs["method"] != "spectral":  # which fits only its band
                run = _without_estimates(run, "the fit forecasts worse than persistence")
            if "r" not in run.dims:
                found = [*doubts(checks, sensors.unit), run.attrs["fit_warnings"]]
                return run.assign_attrs(warnings=" ".join(found).strip())
        data = observed.assign_coords(run.state.coords).to_dataset(name="observed")
        summary = summarise(data, [run], Scoring())
        return run.assign_attrs(warnings=summary.warnings, gives_estimates=summary.gives_estimates)
