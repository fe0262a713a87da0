"""Small arrays that go with a recording, such as its mask: in its own file, or in another."""

from pathlib import Path

import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.recordings.arrangement import named
from fieldfilter.recordings.formats.catalogue import arrays_in, listing, reading
from fieldfilter.recordings.formats.stored import Stored, squeezed


def find_companion(
    key: str, setting: str, path: Path, arrays: dict[str, Stored], sizes: set[int]
) -> tuple[Path, Stored]:
    """The file and the array that a setting means: a variable, a file, or `file:variable`.

    A file alone must have just one array with one of these `sizes`.
    """
    name = named(arrays, setting)
    if name is not None:
        return path, arrays[name]
    before, _, variable = setting.rpartition(":")
    file = Path(before).expanduser()
    if not before or not file.is_file():
        file = Path(setting).expanduser()
        variable = ""
    if not file.is_file():
        raise InputError(
            f"{key} '{setting}' is neither a file nor a variable of {path}, which holds:\n"
            + listing(arrays)
        )
    arrays = arrays_in(file)
    fitting = [name for name, array in arrays.items() if np.prod(array.shape) in sizes]
    if variable:
        name = named(arrays, variable)
    elif len(fitting) == 1:
        name = fitting[0]
    if name is None:
        raise InputError(
            f"{file} has no single array that fits the recording. Choose one with "
            f"{key}: {file}:VARIABLE.\nIt holds:\n{listing(arrays)}"
        )
    return file, arrays[name]


def read_mask(
    setting: str, path: Path, arrays: dict[str, Stored], space: str, shape: tuple[int, ...]
) -> tuple[np.ndarray, bool]:
    """True on the cortex, as (y, x) or (site), and whether its own coordinates have ordered it.

    `space` is the order of the recording's own axes, which a variable beside it shares.
    """
    file, array = find_companion("mask", setting, path, arrays, {int(np.prod(shape))})
    array = squeezed(array)
    with reading(file):
        values = np.nan_to_num(np.squeeze(np.flip(array.whole(), array.backwards)) * 1.0)
    stored_as = (array.axes or "").strip("?") or (space if file == path else "yx")
    if stored_as == "xy":
        values = values.T
    if values.shape != shape:
        raise InputError(
            f"The mask '{setting}' has the shape {values.shape}, but a frame has {shape}. "
            "Check `mask` and `axes`."
        )
    # Masks come as 0 and 1, as 0 and 255, with soft edges, or with a number for each area.
    numbers_areas = (values == values.round()).all() and values.max() < 255
    cortex = values > 0 if numbers_areas else values >= values.max() / 2
    return cortex, bool(array.backwards) or file.suffix.lower() in (".nc", ".nc4")
