"""A fit's scores on the frames that it has not seen, beside those of two naive forecasts."""

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.autoregression import ar2_forecasts, delayed
from fieldfilter.fits.comparison import first_unseen
from fieldfilter.inference.forecast import forecasts_ahead
from fieldfilter.inference.record import FitRecord
from fieldfilter.inference.tracks import Tracks

HORIZONS = (1, 2, 5, 10)  # frames
MOST_FRAMES = 2000  # to either side of the middle, for the forecasts


def forecast_errors(run: xr.Dataset, tracks: Tracks) -> pd.DataFrame:
    """Root mean squares, all over the same values, of the frames that `tracks` has filtered."""
    sensors, middle = tracks.sensors, first_unseen(run)
    frames = slice(max(0, middle - MOST_FRAMES), tracks.frames)
    y, training = sensors.read(frames), middle - frames.start
    of_the_model = forecasts_ahead(tracks, HORIZONS, FitRecord.of(run).unresolved[1])
    rows = []
    for ahead, of_ar2 in ar2_forecasts(y, training, HORIZONS).items():
        forecasts = [of_the_model[ahead][frames].values[:, sensors.mask], delayed(y, ahead), of_ar2]
        errors = [(y - one)[training:] for one in forecasts]
        common = np.isfinite(sum(errors))
        sizes = [np.sqrt(np.mean(one[common] ** 2)) if common.any() else np.nan for one in errors]
        rows.append([ahead, ahead * sensors.frame_step, *sizes, sensors.unit])
    return pd.DataFrame(
        rows, columns=["ahead", "seconds", "rmse", "rmse_persistence", "rmse_ar2", "unit"]
    )
