"""Any model, or a fitted one, left to itself and observed through noise."""

from typing import Any

import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.observations import in_millivolts
from fieldfilter.base.settings import checked_seed
from fieldfilter.inference.fitted import FittedModel
from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.twin import twin_of
from fieldfilter.models.model import ModelFunction


def simulate(
    source: str | ModelFunction | xr.Dataset,
    /,
    like: xr.DataArray | None = None,
    *,
    seed: int = 0,
    model: str | ModelFunction | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Run a model from rest, with noise, and observe it.

    Parameters
    ----------
    source
        A model, as a function or a name; or a result of `estimate`, whose fitted model then runs.
    like
        A line, a movie or electrodes, whose times, places, mask and gaps are taken. A result has
        its own.
    seed
        The seed of the noise.
    model
        For a result of a model of your own, that model.
    **settings
        Values of the model's parameters; `offset`; `modes`, `substeps` and `extent`; and the noise.
        By default `observation_noise` is 0.1, `process_noise` is 0.05, `noise_length` is a tenth of
        the cortex, and a hidden variable's, such as `a_noise`, is 0. So are `exposure`,
        `blurred_noise` and `lasting_noise`.

    Returns
    -------
    `observed`, `true_state`, and each other variable and each parameter as `true_<name>`.
    """
    seed, fit = checked_seed(seed), None
    if isinstance(source, xr.Dataset):
        fit = FittedModel.of(source, model, settings)
        model = model or source.attrs["model"]
        settings = (
            fit.typical_values | {"modes": source.attrs["modes"], "extent": fit.extent} | settings
        )
        sensors = Sensors.of_result(source) if like is None else Sensors(in_millivolts(like))
    elif like is None:
        raise InputError(
            "Give `like`: a line, a movie or electrodes, for the times and the places."
        )
    else:
        model, sensors = source, Sensors(in_millivolts(like))
    has_gaps = like is not None and bool(like.isel(time=slice(1000)).notnull().any())
    return twin_of(model, sensors, settings, seed, has_gaps, fit.started_at if fit else None)
