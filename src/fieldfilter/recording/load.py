"""Open a recording as a labelled movie."""

import logging
from pathlib import Path

import numpy as np
import xarray as xr

from fieldfilter.core.errors import InputError
from fieldfilter.core.frames import on_demand
from fieldfilter.core.storage import POSITION, TIME, about
from fieldfilter.recording.arrangement import choose_array, choose_axes, frame_places
from fieldfilter.recording.formats.catalogue import arrays_in, listing, reading
from fieldfilter.recording.mask import read_mask
from fieldfilter.recording.settings import Source

_WIDEST_CORTEX = 300  # mm
_log = logging.getLogger(__name__)


def open_recording(source: Source, lazy: bool = False) -> xr.DataArray:
    """`load_recording` from checked settings. With `lazy`, no frame is read yet."""
    path = Path(str(source.path)).expanduser()
    arrays = arrays_in(path)
    name = choose_array(path, arrays, source.variable, source.axes)
    array = arrays[name]
    axes = choose_axes(path, array, source.axes)
    wanted = "tyx" if len(axes) == 3 else "tr"
    order = [axes.index(axis) for axis in wanted]
    frames, *space = (array.shape[axis] for axis in order)
    places, stated_rate = frame_places(path, array, frames)
    if array.note and not source.axes:
        _log.warning("%s: %s", path, array.note)
    if dropped := int(places[-1] + 1 - frames):
        _log.warning("%s: %d dropped frames are marked as missing.", path, dropped)

    def settle(key: str, stated: float | None, unit: str) -> float:
        given = getattr(source, key)
        if not (value := given or stated):
            raise InputError(
                f"{path} does not state its {key.replace('_', ' ')}. Set `{key}`, in {unit}. "
                f"It holds:\n{listing(arrays)}"
            )
        if given and stated and not np.isclose(given, stated, rtol=1e-2):
            _log.warning("%s states %s = %g; the setting %g is used.", path, key, stated, given)
        return value

    rate, size = (
        settle("frame_rate", stated_rate, "Hz"),
        settle("pixel_size", array.pixel_size, "mm"),
    )
    if size * max(space) > _WIDEST_CORTEX:
        raise InputError(
            f"With pixels of {size:g} mm, {path} would be {size * max(space):g} mm across. "
            "Set `pixel_size` in millimetres, and check `axes`."
        )

    def read(start: int, stop: int) -> np.ndarray:
        first, last = map(int, np.searchsorted(places, [start, stop]))
        out = np.full((stop - start, *space), np.nan, np.result_type(array.dtype, np.float32))
        if last > first:
            key = tuple(slice(first, last) if axis == "t" else slice(None) for axis in axes)
            with reading(path):
                out[places[first:last] - start] = array.read(key).transpose(order)
        return out

    shape, dims = (frames + dropped, *space), ("time", *wanted[1:])
    coords: dict[str, tuple] = {"time": ("time", np.arange(shape[0]) / rate, TIME)}
    for dim, count in zip(dims[1:], space, strict=True):
        coords[dim] = dim, np.arange(count) * size, POSITION
    if source.mask:
        cortex = read_mask(source.mask, path, arrays, axes.replace("t", ""), shape[1:])
        coords["mask"] = dims[1:], cortex, about("cortex")
    origin = f"{path.name} {name}".strip() + f", axes {axes}, {rate:g} Hz, {size:g} mm"
    origin += f", {dropped} dropped frames" * bool(dropped)
    attrs = about("recorded signal") | {"source": origin, "simulated": 0}
    return xr.DataArray(on_demand(read, shape, array.dtype, lazy), coords, dims, attrs=attrs)


def load_recording(
    path: str | Path,
    *,
    frame_rate: float | None = None,
    pixel_size: float | None = None,
    variable: str | None = None,
    axes: str | None = None,
    mask: str | Path | None = None,
) -> xr.DataArray:
    """Open a movie as (time [s], y [mm], x [mm]), or a line of sites as (time, r).

    `path` is a MATLAB, HDF5, NWB, netCDF, NumPy or TIFF file, or a folder of frames. Keywords
    that are left out are taken from the file; if it does not state one, the error says so.
    `axes` is the stored order, such as "yxt". `mask` is a variable of the file, or another file.
    Time starts at 0, dropped frames are NaN, and a long movie is read only as it is used.
    """
    files = {"path": str(path), "mask": mask and str(mask)}
    facts = {"frame_rate": frame_rate, "pixel_size": pixel_size, "variable": variable, "axes": axes}
    return open_recording(Source.parse(files | facts))
