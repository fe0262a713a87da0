"""Infer hidden cortical activity, and the travelling wave that drives it, from a recording.

The names in `__all__` are the public interface. The subpackages are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fieldfilter.core.version import VERSION

if TYPE_CHECKING:
    from fieldfilter.core.errors import InputError
    from fieldfilter.filters.estimate import estimate
    from fieldfilter.fronts.find import find_fronts
    from fieldfilter.preparation.prepare import prepare
    from fieldfilter.projection.radon import project
    from fieldfilter.recording.load import load_recording
    from fieldfilter.simulation.chirp import simulate_chirp
    from fieldfilter.summary.by_stage import summarise
    from fieldfilter.waves.find import find_waves

__all__ = [
    "InputError",
    "estimate",
    "find_fronts",
    "find_waves",
    "load_recording",
    "prepare",
    "project",
    "simulate_chirp",
    "summarise",
]
__version__ = VERSION

# Imported on first use, so that each workflow job pays only for its own stage.
_HOMES = {
    "InputError": "core.errors",
    "estimate": "filters.estimate",
    "find_fronts": "fronts.find",
    "find_waves": "waves.find",
    "load_recording": "recording.load",
    "prepare": "preparation.prepare",
    "project": "projection.radon",
    "simulate_chirp": "simulation.chirp",
    "summarise": "summary.by_stage",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
