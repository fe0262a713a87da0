"""One figure for any result, for a notebook."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from fieldfilter.base.errors import InputError
from fieldfilter.base.migration import upgraded
from fieldfilter.base.trials import end_to_end
from fieldfilter.report.figures import diagnostics, fitted_fields, fronts, rhythms

_NO_STAGES = pd.DataFrame(columns=["start", "stop", "stage"])


def plot(result: xr.Dataset, observed: xr.DataArray | None = None) -> Figure:
    """Draw a result.

    Parameters
    ----------
    result
        A result of `diagnose`, `estimate`, `simulate`, `simulate_chirp`, `find_waves` or
        `find_fronts`.
    observed
        For a result of `estimate`, the recording, which is then drawn beside the forecast.

    Returns
    -------
    A Matplotlib figure. Save it with its method `savefig`.
    """
    if isinstance(result, xr.Dataset):
        result, observed = (
            end_to_end(upgraded(result)),
            observed if observed is None else end_to_end(observed),
        )
        if "time_correlation" in result:
            return diagnostics.fit_checks(result)
        if "rhythm" in result.dims:
            return rhythms.rhythm_tracks(rhythms.to_draw(result), _NO_STAGES)
        if "front" in result.dims:
            return fronts.gallery(result, _NO_STAGES)
        if "forecast" in result:
            return fitted_fields.traces(result, observed, None, result.attrs["model"])
        if "true_state" in result:
            return fitted_fields.twin(result)
    raise InputError("plot() takes the whole Dataset that one of fieldfilter's functions returns.")
