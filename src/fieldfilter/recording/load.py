"""Open a recording as a labelled movie."""

import re
from pathlib import Path

import numpy as np
import tifffile
import xarray as xr

from fieldfilter.core.errors import InputError
from fieldfilter.core.frames import on_demand
from fieldfilter.core.storage import POSITION, TIME, about


def load_recording(path: str | Path, *, frame_rate: float, pixel_size: float) -> xr.DataArray:
    """Read a folder of TIFF frames, in natural order, as a movie on (time, y, x)."""
    files = sorted(
        Path(path).glob("*.tif*"), key=lambda file: [*map(int, re.findall(r"\d+", file.name))]
    )
    if not files:
        raise InputError(f"{path} holds no TIFF frames. Point `path` at the folder that does.")
    first = tifffile.imread(files[0])

    def read(start: int, stop: int) -> np.ndarray:
        return np.stack([tifffile.imread(file) for file in files[start:stop]])

    coords = {
        "time": ("time", np.arange(len(files)) / frame_rate, TIME),
        "y": ("y", np.arange(first.shape[0]) * pixel_size, POSITION),
        "x": ("x", np.arange(first.shape[1]) * pixel_size, POSITION),
    }
    frames = on_demand(read, (len(files), *first.shape), first.dtype)
    attrs = about("recorded signal") | {"source": Path(path).name, "simulated": 0}
    return xr.DataArray(frames, coords, ("time", "y", "x"), attrs=attrs)
