"""The list of methods. A new filter is a folder with `settings.py` and `run.py`, and a row here."""

from importlib import import_module
from typing import Any, NamedTuple

from fieldfilter.assimilation.filters.problem import MethodOptions
from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import unknown


class Method(NamedTuple):
    package: str
    stochastic: bool  # only then is it repeated over seeds
    threaded: bool
    projection_taper: float | None  # its G for a projection; None is the chord length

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
    def run(self) -> Any:
        return import_module(self.module).run


METHODS = {
    "nested": Method(
        "fieldfilter.assimilation.filters.nested",
        stochastic=True,
        threaded=True,
        projection_taper=0.5,
    ),
    "kalman": Method(
        "fieldfilter.assimilation.filters.kalman",
        stochastic=False,
        threaded=False,
        projection_taper=None,
    ),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return METHODS[name]
