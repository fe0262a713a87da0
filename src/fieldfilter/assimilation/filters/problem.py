"""What every filter is given: checked observations, the model, G and the priors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from fieldfilter.assimilation.models.field import Model, NeuralField
from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import Fraction, Interval, OpenSettings, Settings
from fieldfilter.base.storage import PARAMETERS, about


class Priors(OpenSettings):
    """Uniform priors, each as [low, high]. Any parameter can have one; `amari` brings these."""

    __pydantic_extra__: dict[str, Interval | None]

    A: Interval | None = (0, 30)
    """Prior range of the amplitude, mV. `nested` stays within its priors; `kalman` only searches
    them, in both directions of travel, and may leave them."""
    nu: Interval | None = (0, 1)
    """Prior range of the spatial frequency, 1/mm."""
    f: Interval | None = (-10, 10)
    """Prior range of the temporal frequency, Hz."""

    @model_validator(mode="after")
    def _amplitude_has_no_sign(self) -> Self:
        if self.A and self.A[0] < 0:
            raise ValueError("A is an amplitude: start its range at 0 or above")
        return self

    @property
    def bounds(self) -> np.ndarray:
        """Rows low and high; columns A, nu and f."""
        return np.array([self.A, self.nu, self.f]).T


class Assumptions(Settings):
    """Settings that all methods share."""

    priors: Priors = Priors()
    drift: list[str] = []
    """Parameters that `ekf` and `enkf` let change in time, as random walks whose rates they fit."""
    taper: Fraction | None = None
    """Tapered fraction of the Tukey window G; 0 means G = I. With `null`, a projection gets the
    method's own G (`nested`: 0.5, the others: the chord length) and other data gets G = I."""


@dataclass(frozen=True)
class Problem:
    y: np.ndarray  # (time, r), NaN where missing
    time: np.ndarray
    field: NeuralField
    gain: np.ndarray  # the diagonal of G
    priors: Priors

    @classmethod
    def pose(cls, observed: xr.DataArray, model: Model, gain: np.ndarray, priors: Priors) -> Self:
        time, r = (observed[axis].values.astype(float) for axis in ("time", "r"))
        field = NeuralField(model, r, (time[-1] - time[0]) / (time.size - 1))
        return cls(observed.values, time, field, gain, priors)


def checked(observed: xr.DataArray) -> xr.DataArray:
    """`observed` as (time, r), or an InputError that says why it cannot be filtered."""
    if not isinstance(observed, xr.DataArray) or set(observed.dims) != {"time", "r"}:
        raise InputError(
            "Observations must be an xarray.DataArray with dimensions (time, r), not "
            f"{type(observed).__name__}{getattr(observed, 'dims', '')}. For a movie, call "
            "project() first, or use `ekf`; for a Dataset, pick its variable."
        )
    for axis, spellings in ("time", ("s", "sec", "second", "seconds")), ("r", ("mm",)):
        if axis not in observed.coords or observed[axis].dtype.kind not in "fiu":
            raise InputError(f"Give '{axis}' a coordinate of plain numbers, in {spellings[0]}.")
        units = observed[axis].attrs.get("units", spellings[0])
        if units not in spellings:
            raise InputError(f"'{axis}' is in {units}. Convert it to {spellings[0]}.")
        if observed.sizes[axis] < 3:
            raise InputError(f"'{axis}' has {observed.sizes[axis]} points; at least 3 are needed.")
        if not (np.diff(observed[axis].values.astype(float)) > 0).all():
            raise InputError(f"'{axis}' must increase. Sort it, and remove repeats and NaN.")
    time = observed.time.values.astype(float)
    even = np.linspace(time[0], time[-1], time.size)
    if np.abs(time - even).max() > 0.1 * (even[1] - even[0]):
        raise InputError("Frames are not evenly spaced in time. Insert dropped frames as NaN.")
    observed = observed.transpose("time", "r").compute()
    if observed.dtype.kind not in "fiu":
        raise InputError(f"Observations must be real numbers, not {observed.dtype}.")
    infinite = np.isinf(observed.values).any(axis=1)
    if infinite.any():
        raise InputError(f"Frame {infinite.argmax()} is infinite. Mark missing values as NaN.")
    if np.isnan(observed.values).all():
        raise InputError("Every observation is NaN. Check the recording and its mask.")
    return observed


def estimates(
    state: np.ndarray, state_sd: np.ndarray, wave: np.ndarray, wave_sd: np.ndarray, kind: str = ""
) -> xr.Dataset:
    """Label a posterior: `state` is (time, r), and `wave` is (time, 3) for A, nu and f.

    `kind`, such as "smoothed", becomes a suffix of the names.
    """
    labelled = _with_deviation("state", about("activity", "mV"), state, state_sd, kind)
    for (name, meaning), mean, sd in zip(PARAMETERS.items(), wave.T, wave_sd.T, strict=True):
        labelled |= _with_deviation(name, meaning, mean, sd, kind)
    return xr.Dataset(labelled)


def _with_deviation(
    name: str, meaning: dict[str, str], mean: np.ndarray, sd: np.ndarray, kind: str
) -> dict[str, tuple]:
    what, units = meaning["long_name"], meaning["units"]
    if kind:
        name = f"{name}_{kind}"
        what = f"{kind} {what}"
    dims = ("time", "r") if mean.ndim == 2 else ("time",)
    return {
        name: (dims, mean, about(what, units)),
        f"{name}_sd": (dims, sd, about(f"standard deviation of the {what}", units)),
    }


def forecasts(forecast: np.ndarray, sd: np.ndarray, log_evidence: np.ndarray) -> xr.Dataset:
    """Label the one-step predictive distribution of the observations."""
    grid = ("time", "r")
    return xr.Dataset(
        {
            "forecast": (grid, forecast, about("one-step forecast of the observations", "mV")),
            "forecast_sd": (grid, sd, about("standard deviation of the forecast", "mV")),
            "log_evidence": ("time", log_evidence, about("log density of a frame given its past")),
        }
    )
