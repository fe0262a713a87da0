"""Facts that a file keeps beside a recording under their usual names, such as `fs` or `time`."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fieldfilter.base.units import SECONDS, as_text, factor
from fieldfilter.recordings.formats.stored import Stored, calibrated

_RATES = ["framerate", "frameratehz", "fps", "fs", "samplingrate", "samplerate", "srate", "sfreq"]
# For each fact, its names and the factor to our unit.
_NUMBERS: dict[str, Mapping[str, float]] = {
    "frame_rate": dict.fromkeys([*_RATES, "fsample", "samplingfrequency"], 1),
    "pixel_size": {"pixelsize": 1, "pixelsizemm": 1, "pixelsizeum": 1e-3},
    "start_time": {"starttime": 1, "startingtime": 1, "tstart": 1, "t0": 1},
}
_TIMES = re.compile(r"(?:timestamps?|frametimes?|times?|ts|t)(s|sec|ms|us|ns)?")
_FRAME_NUMBERS = re.compile(r"frame(numbers?|index|indices|counter|ids?)")
_SITE_NAMES = re.compile(r"(ch|chan|channel|site|electrode)?(names?|labels?)|channels")
_POSITIONS = re.compile(r"(ch|chan|channel|site|electrode)?(pos|positions?|coords|coordinates)")


def _plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())


def stated(values: Mapping[str, Any]) -> dict[str, Any]:
    """The frame rate, pixel size and start time among attributes or single numbers."""
    numbers = [
        (_plain(name), float(np.ravel(value)[0]))
        for name, value in values.items()
        if np.size(value) == 1 and np.asarray(value).dtype.kind in "fiu"
    ]
    facts = {}
    for fact, factors in _NUMBERS.items():
        found = {number * factors[name] for name, number in numbers if name in factors}
        if len(found) == 1 and min(found) > 0:
            facts[fact] = found.pop()
    return facts


def _split(name: str) -> tuple[str, str]:
    """The struct or group that an array is in, and its own name."""
    *scope, leaf = re.split(r"[./]", name)
    return "/".join(scope), leaf


def _with_times(array: Stored, name: str, times: Stored) -> Stored:
    if array.timestamps is not None or array.ticks is not None:
        return array
    if math.prod(times.shape) not in array.shape:
        return replace(array, note=f"`{name}` is not as long as any of its axes, and is not used.")
    if times.timestamps is not None:
        return replace(array, timestamps=times.timestamps)
    values = times.whole().ravel().astype(float)
    as_time = _TIMES.fullmatch(_plain(name))
    seconds = factor(as_time[1], SECONDS) if as_time else None
    if seconds and _plain(name) != "ts":
        return replace(array, timestamps=values * seconds)
    return replace(array, ticks=values, ticks_may_be_seconds=bool(as_time))


def _with_neighbour(array: Stored, full_name: str, other: Stored) -> Stored:
    leaf = _split(full_name)[1]
    name = _plain(leaf)
    size = math.prod(other.shape)
    is_text = other.dtype.kind in "SU"
    if is_text:
        array = replace(array, texts=array.texts | {full_name: other})
    is_list = len(other.long_axes) == 1
    if is_text and size == 1 and name in ("unit", "units") and not array.voltage_unit:
        return calibrated(array, unit=other.whole().item())
    if is_text and _SITE_NAMES.fullmatch(name) and size in array.shape and not array.site_names:
        return replace(array, site_names=[as_text(text).strip() for text in other.whole().ravel()])
    if not is_text and is_list and (_TIMES.fullmatch(name) or _FRAME_NUMBERS.fullmatch(name)):
        return _with_times(array, leaf, other)
    if not is_text and _POSITIONS.fullmatch(name) and max(other.shape, default=0) in array.shape:
        return replace(array, unclear=array.unclear | {"positions": full_name})
    return array


def add_neighbouring_facts(arrays: dict[str, Stored]) -> dict[str, Stored]:
    """The numeric arrays, each described by those in its own struct or group, or at the top."""
    scopes: dict[str, dict[str, Stored]] = {}
    for name, array in arrays.items():
        scopes.setdefault(_split(name)[0], {})[name] = array
    known = {name for factors in _NUMBERS.values() for name in factors}
    described = {}
    for name, array in arrays.items():
        if array.dtype.kind not in "biuf":
            continue
        near = dict.fromkeys([_split(name)[0], ""]) if len(array.long_axes) > 1 else {}
        for scope in near:
            neighbours = {key: one for key, one in scopes.get(scope, {}).items() if key != name}
            numbers = {
                _split(key)[1]: one.whole()
                for key, one in neighbours.items()
                if _plain(_split(key)[1]) in known and math.prod(one.shape) == 1
            }
            new = {fact: v for fact, v in stated(numbers).items() if getattr(array, fact) is None}
            array = replace(array, **new)
            for key, neighbour in neighbours.items():
                array = _with_neighbour(array, key, neighbour)
        described[name] = array
    return described
