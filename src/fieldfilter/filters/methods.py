"""The list of methods. A new filter is a folder with `settings.py` and `run.py`, and a row here."""

from importlib import import_module
from typing import Any, NamedTuple

from fieldfilter.core.errors import InputError
from fieldfilter.core.settings import unknown
from fieldfilter.filters.problem import MethodOptions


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
        "fieldfilter.filters.nested", stochastic=True, threaded=True, projection_taper=0.5
    ),
    "kalman": Method(
        "fieldfilter.filters.kalman", stochastic=False, threaded=False, projection_taper=None
    ),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return METHODS[name]
