"""The list of methods. A new filter is a folder with `settings.py` and `run.py`, and a row here."""

from importlib import import_module
from typing import Any, NamedTuple

from fieldfilter.assimilation.filters.settings import MethodOptions
from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import unknown


class Method(NamedTuple):
    package: str
    stochastic: bool  # only then is it repeated over seeds
    threaded: bool
    projection_taper: float | None  # its G for a projection; None is the chord length
    any_model: str | None  # its module for a model of the user's

    # Imported by name, so that one method's results do not depend on another's code.
    @property
    def settings(self) -> type[MethodOptions]:
        return import_module(f"{self.package}.settings").Options

    @property
    def recording_settings(self) -> type[MethodOptions]:
        """The same, with any defaults that suit a recording better."""
        return getattr(import_module(f"{self.package}.settings"), "RecordingOptions", self.settings)

    @property
    def module(self) -> str:
        return f"{self.package}.run"

    @property
    def any_model_module(self) -> str:
        return f"{self.package}.{self.any_model}"

    @property
    def modules(self) -> list[str]:
        return [self.module, self.any_model_module] if self.any_model else [self.module]

    @property
    def run(self) -> Any:
        return import_module(self.module).run


_HERE = "fieldfilter.assimilation.filters"
METHODS = {
    "nested": Method(
        f"{_HERE}.nested",
        stochastic=True,
        threaded=True,
        projection_taper=0.5,
        any_model="any_model",
    ),
    "kalman": Method(
        f"{_HERE}.kalman", stochastic=False, threaded=False, projection_taper=None, any_model=None
    ),
    "ekf": Method(
        f"{_HERE}.ekf", stochastic=False, threaded=False, projection_taper=None, any_model="run"
    ),
    "enkf": Method(
        f"{_HERE}.enkf", stochastic=True, threaded=False, projection_taper=None, any_model="run"
    ),
}
LINE_FILTERS = ["nested", "kalman"]  # these have compiled code for the paper's model


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return METHODS[name]
