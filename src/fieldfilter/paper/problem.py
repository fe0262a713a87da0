"""What the paper's filters are given, and how their results are labelled."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import Interval, OpenSettings, as_named
from fieldfilter.base.storage import PARAMETERS, about
from fieldfilter.paper.field import Constants, NeuralField


class Priors(OpenSettings):
    """Uniform priors, each as [low, high]. Any parameter can have one; `amari` brings these."""

    __pydantic_extra__: dict[str, Interval | None]
    ignores_case = False  # the model decides whether `a` means its `A`

    A: Interval | None = (0, 30)
    """Prior range of the amplitude, mV. `nested` stays within its priors; `kalman` only searches
    them, in both directions of travel, and may leave them."""
    nu: Interval | None = (0, 1)
    """Prior range of the spatial frequency, 1/mm."""
    f: Interval | None = (-10, 10)
    """Prior range of the temporal frequency, Hz."""

    def of_the_wave(self) -> "Priors":
        """Checked as the priors of A, nu and f, which the paper's filters take."""
        priors = Priors.parse(as_named(self.given(), Priors.model_fields))
        if priors.A and priors.A[0] < 0:
            raise InputError("priors: A is an amplitude, so start its range at 0 or above.")
        return priors

    @property
    def bounds(self) -> np.ndarray:
        """Rows low and high; columns A, nu and f."""
        return np.array([self.A, self.nu, self.f]).T


@dataclass(frozen=True)
class Problem:
    y: np.ndarray  # (time, r), NaN where missing
    time: np.ndarray
    field: NeuralField
    gain: np.ndarray  # the diagonal of G
    priors: Priors

    @classmethod
    def pose(
        cls, observed: xr.DataArray, model: Constants, gain: np.ndarray, priors: Priors
    ) -> Self:
        time, r = (observed[axis].values.astype(float) for axis in ("time", "r"))
        field = NeuralField(model, r, (time[-1] - time[0]) / (time.size - 1))
        return cls(observed.values, time, field, gain, priors)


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
