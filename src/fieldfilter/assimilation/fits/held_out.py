"""A fit's scores on the frames that it has not seen, beside those of two naive forecasts."""

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.assimilation.filters.sensors import Sensors
from fieldfilter.assimilation.forecast import forecasts_ahead
from fieldfilter.assimilation.models.catalogue import ModelFunction
from fieldfilter.base.autoregression import ar2_terms, error_weights
from fieldfilter.base.frames import spans

HORIZONS = (1, 2, 5, 10)  # frames
_STRETCHES = 20  # their scatter gives the uncertainty of a difference in evidence
_MOST_FRAMES = 2000  # to either side of the middle, for the forecasts


def _first_unseen(run: xr.Dataset) -> int:
    return max(run.time.size // 2, run.attrs["fit_frames"])


def evidence_by_stretch(run: xr.Dataset, observed: xr.DataArray) -> pd.DataFrame:
    """The log evidence of each stretch of the second half, and its number of observations."""
    sensors = Sensors(observed)
    counts = np.concatenate(
        [np.isfinite(sensors.read(frames)).sum(axis=1) for frames in spans(observed.shape)]
    )
    frames = np.arange(_first_unseen(run), run.time.size)
    stretches = np.array_split(frames, np.clip(frames.size // 25, 2, _STRETCHES))
    evidence = run.log_evidence.values
    rows = [(evidence[one].sum(), counts[one].sum()) for one in stretches]
    return (
        pd.DataFrame(rows, columns=["log_evidence", "observations"])
        .rename_axis("stretch")
        .reset_index()
    )


def ar2_forecasts(y: np.ndarray, training: int, horizons: tuple[int, ...]) -> dict[int, np.ndarray]:
    """Each sensor's own AR(2), fitted on the first `training` frames, and iterated."""
    means = np.nansum(y[:training], axis=0) / np.isfinite(y[:training]).sum(axis=0).clip(1)
    y = y - means
    terms = np.stack(ar2_terms(y, np.arange(2, training)), axis=-1)
    terms[np.isnan(terms).any(axis=-1)] = 0
    _, of_value, of_change = error_weights(np.einsum("tsi,tsj->sij", terms, terms)).T
    latest, before, found = y, _later(y, 1), {}
    for ahead in range(1, max(horizons) + 1):
        latest, before = latest - of_value * latest - of_change * (latest - before), latest
        if ahead in horizons:
            found[ahead] = _later(latest, ahead) + means
    return found


def _later(y: np.ndarray, frames: int) -> np.ndarray:
    return np.vstack([np.full((frames, y.shape[1]), np.nan), y])[: len(y)]


def forecast_errors(
    run: xr.Dataset, observed: xr.DataArray, model: str | ModelFunction
) -> pd.DataFrame:
    """Root mean squares, all over the same values."""
    sensors, middle = Sensors(observed), _first_unseen(run)
    frames = slice(max(0, middle - _MOST_FRAMES), middle + _MOST_FRAMES)
    y, training = sensors.read(frames), middle - frames.start
    of_the_model = forecasts_ahead(run, observed[: frames.stop], HORIZONS, model)
    rows = []
    for ahead, of_ar2 in ar2_forecasts(y, training, HORIZONS).items():
        forecasts = [of_the_model[ahead][frames].values[:, sensors.mask], _later(y, ahead), of_ar2]
        errors = [(y - one)[training:] for one in forecasts]
        common = np.isfinite(sum(errors))
        sizes = [np.sqrt(np.mean(one[common] ** 2)) if common.any() else np.nan for one in errors]
        rows.append([ahead, ahead * sensors.frame_step, *sizes, sensors.unit])
    return pd.DataFrame(
        rows, columns=["ahead", "seconds", "rmse", "rmse_persistence", "rmse_ar2", "unit"]
    )
