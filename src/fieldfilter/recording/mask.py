"""Masks that are kept beside a recording, or inside its file."""

from pathlib import Path

import numpy as np

from fieldfilter.core.errors import InputError
from fieldfilter.recording.arrangement import named
from fieldfilter.recording.formats.catalogue import arrays_in, listing, reading
from fieldfilter.recording.formats.stored import Stored


def mask_file(mask: str) -> tuple[Path, str | None]:
    """The file and the variable that a `mask` setting would mean outside the recording."""
    file, _, variable = mask.rpartition(":")
    return (Path(file), variable) if file and Path(file).is_file() else (Path(mask), None)


def read_mask(
    mask: str, path: Path, arrays: dict[str, Stored], space: str, shape: tuple[int, ...]
) -> np.ndarray:
    """True on the cortex, as (y, x) or (r). `space` is the order of the recording's own axes."""
    if (name := named(arrays, mask)) is None:
        file, variable = mask_file(mask)
        if not file.is_file():
            raise InputError(
                f"mask '{mask}' is neither a file nor a variable of {path}, which holds:\n"
                + listing(arrays)
            )
        path, arrays, space = file, arrays_in(file), "yx"
        fitting = [key for key, array in arrays.items() if np.prod(array.shape) == np.prod(shape)]
        name = named(arrays, variable) if variable else fitting[0] if len(fitting) == 1 else None
        if name is None:
            raise InputError(
                f"{path} has no single mask of the frames' shape {shape}. Choose one with "
                f"mask: {path}:VARIABLE. It holds:\n{listing(arrays)}"
            )
    array = arrays[name]
    with reading(path):
        values = np.nan_to_num(np.squeeze(array.read((slice(None),) * len(array.shape))) * 1.0)
    values = values.T if (array.axes or space) == "xy" else values
    if values.shape != shape:
        raise InputError(
            f"The mask '{mask}' has the shape {values.shape}, but a frame has {shape}. "
            "Check `mask` and `axes`."
        )
    # Masks come as 0 and 1, as 0 and 255, with soft edges, or with a number for each area.
    is_whole = (values == values.round()).all()
    return values > 0 if is_whole and values.max() < 255 else values >= values.max() / 2
