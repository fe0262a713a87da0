"""Infer hidden cortical activity, and the travelling wave that drives it, from a recording.

The names in `__all__` are the public interface. The subpackages are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fieldfilter.base.version import VERSION

if TYPE_CHECKING:
    from fieldfilter.assimilation.filters.estimate import estimate
    from fieldfilter.assimilation.forecast import forecast
    from fieldfilter.assimilation.radon.projection import project
    from fieldfilter.assimilation.twins.chirp import simulate_chirp
    from fieldfilter.assimilation.twins.simulate import simulate
    from fieldfilter.base.errors import InputError
    from fieldfilter.recordings.cleaning.prepare import prepare
    from fieldfilter.recordings.load import load_recording
    from fieldfilter.report.summarise import summarise
    from fieldfilter.waves.fronts.find import find_fronts
    from fieldfilter.waves.rhythms.find import find_waves

__all__ = [
    "InputError",
    "estimate",
    "find_fronts",
    "find_waves",
    "forecast",
    "load_recording",
    "prepare",
    "project",
    "simulate",
    "simulate_chirp",
    "summarise",
]
__version__ = VERSION

# Imported on first use, so that each workflow job pays only for its own stage.
_HOMES = {
    "InputError": "base.errors",
    "estimate": "assimilation.filters.estimate",
    "find_fronts": "waves.fronts.find",
    "find_waves": "waves.rhythms.find",
    "forecast": "assimilation.forecast",
    "simulate": "assimilation.twins.simulate",
    "load_recording": "recordings.load",
    "prepare": "recordings.cleaning.prepare",
    "project": "assimilation.radon.projection",
    "simulate_chirp": "assimilation.twins.chirp",
    "summarise": "report.summarise",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
