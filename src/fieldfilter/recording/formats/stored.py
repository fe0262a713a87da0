"""An array in a file, and the facts that files state in common ways."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Key = tuple[slice, ...]
MILLIMETRES = {"m": 1e3, "meter": 1e3, "metre": 1e3, "cm": 10, "mm": 1, "millimeter": 1}
MILLIMETRES |= dict.fromkeys(["um", "µm", "μm", r"\u00b5m", "micron", "micrometer"], 1e-3)
SECONDS = {"s": 1, "sec": 1, "second": 1, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3}
SECONDS |= {"min": 60, "minute": 60, "h": 3600, "hour": 3600}
_AXIS_NAMES = {
    "t": ("t", "time", "frame", "frames"),
    "y": ("y", "row", "rows", "height"),
    "x": ("x", "col", "cols", "column", "columns", "width"),
    "r": ("r", "position"),
}
_RATE_NAMES = {"framerate": 1, "fps": 1, "fs": 1, "samplingrate": 1, "frameratehz": 1}
_SIZE_NAMES = {"pixelsize": 1, "pixelsizemm": 1, "pixelsizeum": 1e-3}


@dataclass
class Stored:
    """`None` means that the file does not say."""

    shape: tuple[int, ...]
    dtype: np.dtype
    read: Callable[[Key], np.ndarray]
    axes: str | None = None  # letters of "tyxr", in the order of `shape`
    time_is_usually_last: bool = False
    frame_rate: float | None = None
    pixel_size: float | None = None
    timestamps: np.ndarray | None = None  # s
    frame_numbers: np.ndarray | None = None
    fault: str | None = None  # why it cannot be a recording
    note: str | None = None  # what the user should know before relying on it


def in_memory(array: np.ndarray, **facts: Any) -> Stored:
    return Stored(array.shape, array.dtype, array.__getitem__, **facts)


def text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def factor(unit: Any, table: Mapping[str, float]) -> float | None:
    name = text(unit).strip().lower()
    return table.get(name, table.get(name.removesuffix("s")))


def axes_named(names: Iterable[Any]) -> str | None:
    """The letters for these dimension names, if all are known."""
    letters = {name: letter for letter, known in _AXIS_NAMES.items() for name in known}
    found = [letters.get(text(name).lower(), "?") for name in names]
    return None if "?" in found else "".join(found)


def stated(values: Mapping[str, Any]) -> dict[str, float]:
    """The frame rate and the pixel size, from attributes or variables with their usual names."""
    facts = {}
    for fact, names in ("frame_rate", _RATE_NAMES), ("pixel_size", _SIZE_NAMES):
        found = {
            float(np.ravel(value)[0]) * names[key]
            for name, value in values.items()
            if (key := re.sub(r"[\W_]", "", str(name).lower())) in names
            and np.size(value) == 1
            and np.asarray(value).dtype.kind in "fiu"
        }
        if len(found) == 1 and min(found) > 0:
            facts[fact] = found.pop()
    return facts


def add_neighbouring_facts(arrays: dict[str, Stored]) -> dict[str, Stored]:
    """Let single numbers such as `fs` describe the arrays in their struct, group or file."""
    scopes: dict[str, dict[str, Any]] = {}
    for name, array in arrays.items():
        if math.prod(array.shape) == 1:
            scope, leaf = _split(name)
            scopes.setdefault(scope, {})[leaf] = array.read((slice(None),) * len(array.shape))
    for name, array in arrays.items():
        facts = stated(scopes.get("", {})) | stated(scopes.get(_split(name)[0], {}))
        array.frame_rate = array.frame_rate or facts.get("frame_rate")
        array.pixel_size = array.pixel_size or facts.get("pixel_size")
    return arrays


def _split(name: str) -> tuple[str, str]:
    *scope, leaf = re.split(r"[./]", name)
    return "/".join(scope), leaf


def square(sizes: Iterable[float]) -> dict[str, Any]:
    """Facts from the stated sides of a pixel, in mm."""
    sides = list(sizes)
    if not sides:
        return {}
    if np.allclose(sides, sides[0], rtol=1e-2):
        return {"pixel_size": float(np.mean(sides))}
    return {"fault": "its pixels are not square or not evenly spaced. Resample it first"}
