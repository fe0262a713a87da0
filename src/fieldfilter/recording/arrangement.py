"""Which array is the recording, which way round it is, and when its frames were taken.

Whatever neither the file nor the user has said is asked for, not guessed.
"""

import logging
from pathlib import Path

import numpy as np

from fieldfilter.core.errors import InputError
from fieldfilter.core.settings import unknown
from fieldfilter.recording.formats.catalogue import listing
from fieldfilter.recording.formats.stored import Stored

_log = logging.getLogger(__name__)


def named(arrays: dict[str, Stored], name: str) -> str | None:
    """The array that `name` means, whether it is spelt with dots or with slashes."""

    def plain(text: str) -> str:
        return text.replace("/", ".").strip(".").removesuffix(".data")

    return next((key for key in arrays if plain(key) == plain(name)), None)


def candidates(arrays: dict[str, Stored], axes: str | None = None) -> list[str]:
    """The names of the arrays that could be the recording."""
    movies = [name for name, array in arrays.items() if len(array.shape) == 3]
    faulty = [name for name, array in arrays.items() if array.fault]
    lines = [name for name, a in arrays.items() if len(a.shape) == 2 and min(a.shape) >= 3]
    if axes is None:
        return movies or faulty or lines
    if len(axes) == 2:
        return lines
    return movies or faulty


def choose_array(
    path: Path, arrays: dict[str, Stored], variable: str | None, axes: str | None
) -> str:
    holds = f"It holds:\n{listing(arrays)}"
    if variable is None:
        found = candidates(arrays, axes)
        if not found:
            raise InputError(f"{path} has no movie. Check `path` and `axes`. {holds}")
        if len(found) > 1:
            raise InputError(f"{path} has several arrays that could be it. Set `variable`. {holds}")
        variable = found[0]
    name = named(arrays, variable)
    if name is None:
        mistake = unknown("variable", variable, arrays).split(" Valid")[0] if arrays else ""
        raise InputError(f"{path}: {mistake} {holds}")
    array = arrays[name]
    if array.fault:
        raise InputError(f"{path} cannot be used: {array.fault}.")
    if len(array.shape) not in (2, 3) or 0 in array.shape or array.dtype.kind not in "biuf":
        raise InputError(f"{path}: '{name}' is empty or no movie. Set `variable`. {holds}")
    return name


def usual_axes(array: Stored) -> str | None:
    """The format's convention, but only if the time axis is then by far the longest."""
    *space, frames = array.shape if array.time_is_usually_last else array.shape[::-1]
    if len(space) == 2 and frames >= 2 * max(space):
        return "yxt" if array.time_is_usually_last else "tyx"
    return None


def choose_axes(path: Path, array: Stored, axes: str | None) -> str:
    stated = array.axes.replace("x", "r") if array.axes and len(array.axes) == 2 else array.axes
    if stated and sorted(stated) not in (["t", "x", "y"], ["r", "t"]):
        stated = None
    if axes and len(axes) != len(array.shape):
        raise InputError(f"axes is '{axes}', but the array in {path} has the shape {array.shape}.")
    if axes and stated not in (None, axes):
        _log.warning("%s states the axes %s; the setting %s is used.", path, stated, axes)
    found = axes or stated
    if found:
        return found
    found = usual_axes(array)
    if found:
        _log.warning(
            "%s does not state its axes. Its shape %s is read as %s, as is usual for the format. "
            "Set `axes` to confirm or change that.",
            path,
            array.shape,
            found,
        )
        return found
    options = "tyx (time first) or yxt (time last)"
    if len(array.shape) == 2:
        options = "tr (time first) or rt, if it is a line of sites and not a single frame"
    raise InputError(
        f"{path} holds an array of shape {array.shape}, and does not say which axis is time. "
        f"Set `axes`, for example to {options}."
    )


def frame_places(path: Path, array: Stored, frames: int) -> tuple[np.ndarray, float | None]:
    """Each stored frame's place on an even clock, and the frame rate if the file states one."""
    ticks = array.frame_numbers if array.timestamps is None else array.timestamps
    if ticks is not None and len(ticks) != frames:
        raise InputError(
            f"{path} is inconsistent: it has {frames} frame(s) but {len(ticks)} timestamps. "
            "Check `axes`, or export it again."
        )
    if ticks is None or frames < 2:
        return np.arange(frames), array.frame_rate
    gaps = np.diff(ticks)
    if not (gaps > 0).all():
        raise InputError(f"{path}: frame {(gaps > 0).argmin() + 1} is not after the one before it.")
    steps = gaps / np.quantile(gaps, 0.4, method="lower")
    places = np.append(0, np.cumsum(np.rint(steps))).astype(int)
    step = (ticks[-1] - ticks[0]) / places[-1]
    if np.abs((ticks - ticks[0]) / step - places).max() > 0.45 or steps.min() < 0.55:
        raise InputError(f"The frames of {path} are unevenly spaced. Resample or renumber them.")
    if places[-1] >= 2 * frames:
        raise InputError(
            f"More than half of the frames of {path} would be missing; the longest gap follows "
            f"frame {gaps.argmax()}. Split it into continuous recordings."
        )
    return places, array.frame_rate if array.timestamps is None else 1 / step
