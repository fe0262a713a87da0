"""Settings of the models that are fitted to a recording in its own geometry."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fieldfilter.base.settings import OpenSettings, Settings
from fieldfilter.inference.settings import Assumptions
from fieldfilter.methods import METHODS


class Fitting(Settings):
    """What all of a recording's fits share, so that they can be compared."""

    modes: Annotated[int, Field(ge=4, le=200)] | None = None
    """As `ekf.modes`, for each of `fits`."""
    fit_frames: Annotated[int, Field(ge=10)] = 1000
    """The most frames that one of `fits` uses, from the start. It never passes the middle.
    `spectral` pools the whole first half."""
    by_stage: bool = True
    """Also fit each sleep stage, on its longest bout or, by `spectral`, on all of them."""


class Fit(OpenSettings):
    model: str | None = None
    """A built-in model, or `my_models.py:function`. `null`: the one that has this fit's name. Any
    other key is a keyword of `estimate`: `priors`, `drift`, a parameter's value, or a setting of
    the method."""
    method: Literal["ekf", "ukf", "spectral", "enkf"] | None = None
    """`null`: `spectral` for `graded` and `paced`, and otherwise `ekf`."""

    def method_for(self, model: str) -> str:
        return self.method or ("spectral" if model in ("graded", "paced") else "ekf")

    @property
    def keywords(self) -> dict[str, Any]:
        return {
            name: value for name, value in (self.model_extra or {}).items() if value is not None
        }

    @model_validator(mode="after")
    def _are_settings(self) -> Self:
        Assumptions.pick(self.keywords)
        METHODS[self.method or "spectral"].settings.pick(self.keywords)
        return self
