"""Which array of a file is the recording, and which way round it is.

Whatever neither the file nor the user has said is asked for, not guessed.
"""

import logging
from pathlib import Path

from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import misspelt
from fieldfilter.recordings.formats.catalogue import listing
from fieldfilter.recordings.formats.stored import Stored, squeezed

_LAYOUTS = (sorted("tr"), sorted("tyx"), sorted("tcyx"))
_BRIEF = 50  # frames: nobody looks for waves in fewer
_OBLONG = 4  # the ratio of an image's sides, at most
_log = logging.getLogger(__name__)


def named(arrays: dict[str, Stored], name: str) -> str | None:
    """The array that `name` means, whether it is spelt with dots or with slashes."""

    def plain(text: str) -> str:
        return text.replace("/", ".").strip(".").removesuffix(".data")

    return next((key for key in arrays if plain(key) == plain(name)), None)


def _could_be_sites(array: Stored) -> bool:
    """A list of positions is two-dimensional too, but narrow."""
    lengths = [array.shape[axis] for axis in array.long_axes]
    return len(lengths) == 2 and min(lengths) >= 3


def candidates(arrays: dict[str, Stored], axes: str | None = None) -> list[str]:
    """The names of the arrays that could be the recording, from the likeliest kind that has any."""
    arrays = {name: array for name, array in arrays.items() if not array.is_derived}
    faulty = [name for name, array in arrays.items() if array.fault]
    sites = [name for name, array in arrays.items() if _could_be_sites(array)]
    sites = [name for name in sites if min(arrays[name].shape) > 3] or sites
    movies = [name for name, array in arrays.items() if len(array.long_axes) == 3]
    larger = [name for name, array in arrays.items() if len(array.long_axes) > 3]
    if axes is None:
        return movies or larger or faulty or sites
    if len(axes) == 2:
        return sites or faulty
    if len(axes) >= 4:
        return larger or faulty
    thin = [name for name, array in arrays.items() if len(array.shape) == 3]
    return movies or larger or faulty or thin


def choose_array(
    path: Path, arrays: dict[str, Stored], variable: str | None, axes: str | None
) -> str:
    holds = f"\nIt holds:\n{listing(arrays)}"
    if variable is None:
        found = candidates(arrays, axes)
        if not found:
            raise InputError(f"{path} has no movie. Check `path` and `axes`.{holds}")
        if len(found) > 1:
            raise InputError(f"{path} has several arrays that could be it. Set `variable`.{holds}")
        variable = found[0]
    name = named(arrays, variable)
    if name is None:
        mistake = misspelt("variable", variable, arrays) if arrays else ""
        raise InputError(f"{path}: {mistake}{holds}")
    array = arrays[name]
    if array.fault:
        raise InputError(f"{path} cannot be used: {array.fault}.")
    if len(array.shape) < 2 or 0 in array.shape or array.dtype.kind not in "biuf":
        raise InputError(f"{path}: '{name}' is empty or no movie. Set `variable`.{holds}")
    return name


def stated_axes(array: Stored) -> str | None:
    """As far as the file settles them: by their names, or by the length of its timestamps."""
    axes = array.axes or "?" * len(array.shape)
    stamps = array.ticks if array.timestamps is None else array.timestamps
    if "t" not in axes and stamps is not None and array.shape.count(len(stamps)) == 1:
        place = array.shape.index(len(stamps))
        axes = axes[:place] + "t" + axes[place + 1 :]
    if len(axes) == 2 and axes.count("t") == 1:
        return "tr" if axes[0] == "t" else "rt"
    axes = {"t??": "tyx", "??t": "yxt"}.get(axes, axes)
    return axes if sorted(axes.replace("n", "", 1)) in _LAYOUTS else None


def usual_axes(array: Stored) -> str | None:
    """The format's convention, where the array could be no movie with time at its other end."""
    if len(array.shape) != 3 or (array.axes or "").strip("?"):
        return None
    frames, middle, far = array.shape[::-1] if array.time_is_usually_last else array.shape
    could_be_reversed = far != middle and far >= _BRIEF and frames <= _OBLONG * middle
    if could_be_reversed or frames < 2 * max(middle, far):
        return None
    return "yxt" if array.time_is_usually_last else "tyx"


def _unsettled(path: Path, array: Stored) -> InputError:
    start = f"{path} holds an array of shape {array.shape}"
    if len(array.shape) > 4 or "z" in (array.axes or ""):
        return InputError(
            f"{start}, with the axes {array.axes or 'unnamed'}: it has planes or positions besides "
            "time, y, x and channels. Export one of them as a movie of its own."
        )
    if len(array.shape) == 4:
        return InputError(
            f"{start}, which has four axes, and does not say what they are. If one holds channels, "
            "set `axes`, for example to tcyx, and choose one with `channel`. For trials, set ntyx."
        )
    if len(array.shape) == 2:
        return InputError(
            f"{path} has no movie, but an array of shape {array.shape}. If that holds electrodes, "
            "and not a single frame, say which axis is time. Set `axes` to tr (time first) or rt."
        )
    return InputError(
        f"{start}, and does not say which axis is time. Set `axes`, for example to tyx (time "
        "first) or yxt (time last)."
    )


def arrange(path: Path, array: Stored, axes: str | None) -> tuple[Stored, str]:
    """The array without any axes of length one that `axes` does not name, and its axes."""
    if axes is None or len(axes) != len(array.shape):
        array = squeezed(array)
    stated = stated_axes(array)
    if axes and len(axes) != len(array.shape):
        cure = " Name its channels with c, as in tcyx." if len(array.shape) == 4 else ""
        raise InputError(
            f"axes is '{axes}', but the array in {path} has the shape {array.shape}.{cure}"
        )
    if axes and stated not in (None, axes):
        _log.warning("%s states the axes %s; the setting %s is used.", path, stated, axes)
    settled = axes or stated or usual_axes(array)
    if settled is None:
        raise _unsettled(path, array)
    return array, settled
