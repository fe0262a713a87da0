"""Open a recording as a labelled array, in seconds and millimetres, and in mV if it is a voltage.

Whatever the file states about time, position, channel or unit is used, or named in a message.
"""

import json
import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import on_demand
from fieldfilter.base.storage import POSITION, TIME, about
from fieldfilter.base.trials import on_their_axis
from fieldfilter.recordings import channels
from fieldfilter.recordings.clock import Clock, read_clock
from fieldfilter.recordings.companions import read_mask
from fieldfilter.recordings.formats.catalogue import listing
from fieldfilter.recordings.formats.mne_raw import from_raw
from fieldfilter.recordings.formats.stored import Stored
from fieldfilter.recordings.opened import Opened, frames_of, open_file
from fieldfilter.recordings.settings import Source
from fieldfilter.recordings.sites import Sites, find_sites

if TYPE_CHECKING:
    import mne

_WIDEST_CORTEX = 300  # mm
_UNITS = {"frame_rate": "Hz", "pixel_size": "mm"}
_log = logging.getLogger(__name__)


class _Space(NamedTuple):
    dims: tuple[str, ...]
    coords: dict[str, tuple]
    order: tuple[Any, ...]  # takes a stored frame, as (y, x) or (channel), to these coordinates
    description: str
    files: Sequence[Path] = ()  # that were read for it
    is_scalp: bool = False


def _settle(opened: Opened, key: str, stated: float | None) -> float:
    """The setting if there is one, and otherwise what the file states."""
    given = getattr(opened.source, key)
    if given and stated and not np.isclose(given, stated, rtol=1e-2):
        _log.warning("%s states %s = %g; the setting %g is used.", opened.path, key, stated, given)
    value = given or stated
    if value:
        return value
    cure = f"Set `{key}`, in {_UNITS[key]}"
    if key == "pixel_size" and "r" in opened.axes:
        cure += ", for an evenly spaced line, or else `positions` (`standard` for 10-20 names)"
    message = f"{opened.path} does not state its {key.replace('_', ' ')}."
    if key in opened.array.unclear:
        message += f" {opened.array.unclear[key]}"
    raise InputError(f"{message} {cure}.\nIt holds:\n{listing(opened.arrays)}")


def _even_space(opened: Opened) -> _Space:
    """Pixels, or sites along a line. An axis whose coordinate decreases is turned round."""
    dims = ("r",) if "r" in opened.axes else ("y", "x")
    size = _settle(opened, "pixel_size", opened.array.pixel_size)
    width = size * max(map(opened.length, dims))
    if width > _WIDEST_CORTEX:
        raise InputError(
            f"With pixels of {size:g} mm, {opened.path} would be {width:g} mm across. "
            "Set `pixel_size` in millimetres, and check `axes`."
        )
    coords: dict[str, tuple] = {
        dim: (dim, np.arange(opened.length(dim)) * size, POSITION) for dim in dims
    }
    if dims == ("r",) and len(opened.array.site_names or ()) == opened.length("r"):
        coords["site"] = "r", opened.array.site_names, about("electrode")
    along = opened.array.line_order
    if along is not None:
        coords["r"] = "r", np.arange(len(along)) * size, POSITION
        coords["site"] = "r", np.array(coords["site"][1])[along], about("electrode")
        return _Space(dims, coords, (np.array(along),), f"{size:g} mm, in the probe's own order")
    steps = [-1 if opened.axes.index(dim) in opened.array.backwards else 1 for dim in dims]
    return _Space(dims, coords, tuple(slice(None, None, step) for step in steps), f"{size:g} mm")


def _site_space(sites: Sites) -> _Space:
    dim = "r" if sites.positions.shape[1] == 1 else "site"
    coords: dict[str, tuple] = {"site": (dim, sites.names, about("electrode"))}
    for name, values in zip("r" if dim == "r" else "xy", sites.positions.T, strict=True):
        coords[name] = dim, values, POSITION
    description = ", ".join(filter(None, [f"{len(sites.names)} sites", sites.flattening]))
    return _Space((dim,), coords, (sites.channels,), description, sites.files, sites.is_scalp)


def _space(opened: Opened) -> _Space:
    source, path, arrays, _, array, axes = opened
    if "r" not in axes:
        if source.positions is not None:
            raise InputError(f"`positions` are for electrodes, but {path} holds a movie.")
        return _even_space(opened)
    sites = find_sites(source, path, arrays, array, opened.length("r"))
    if sites is None and "positions" in array.unclear and not source.pixel_size:
        raise InputError(
            f"{path} seems to hold the electrodes' positions. To use them, set `positions: "
            f"{array.unclear['positions']}`. For an evenly spaced line, set `pixel_size`."
        )
    if sites is None:
        return _even_space(opened)
    if source.pixel_size and source.positions is None:
        spacing = np.linalg.norm(np.diff(sites.positions, axis=0), axis=1)
        if not np.isclose(np.median(spacing), source.pixel_size, rtol=1e-2):
            _log.warning(
                "%s states its electrodes' positions, so `pixel_size` is not used. To overrule "
                "them, set `positions`.",
                path,
            )
    return _site_space(sites)


def _monitors(opened: Opened, clock: Clock, rate: float) -> dict[str, tuple]:
    """The EOG and EMG channels, as coordinates on time that are read only if they are used."""
    every_channel = opened._replace(array=replace(opened.array, unused_sites={}))
    coords = {}
    for channel, kind in opened.array.monitors.items():
        trace = frames_of(every_channel, clock, rate, (channel,))
        values = on_demand(trace.read, trace.shape, opened.array.dtype, lazy=True)
        coords[f"{kind}_{channel}"] = "time", values, about(kind.upper(), "mV")
    return coords


def _mask(opened: Opened, space: _Space) -> np.ndarray:
    stored_space = "".join(axis for axis in opened.axes if axis in "yxr")
    shape = tuple(opened.length(axis) for axis in "yxr" if axis in opened.axes)
    setting = str(opened.source.mask)
    cortex, is_ordered = read_mask(setting, opened.path, opened.arrays, stored_space, shape)
    return cortex if is_ordered and len(shape) == 2 else cortex[space.order]


def _attributes(
    opened: Opened, start: float | None, seconds: float, rate: float, origin: str
) -> dict[str, Any]:
    array = opened.array
    attrs: dict[str, Any] = about("recorded signal", "mV" if array.voltage_unit else "1")
    attrs |= {"source": origin, "simulated": int(array.is_simulated)}
    stated: dict[str, Any] = {
        "start_time": start,
        "start_date": array.origin
        and (array.origin + pd.Timedelta(seconds=start or 0)).isoformat(),
        "cropped_by": array.cropped_by,
        "recorded_seconds": seconds,
        "recorded_rate": rate,
        "trial_seconds": array.trial_frames and array.trial_frames / rate,
        "markers": array.markers and json.dumps(array.markers),
        "stored_unit": array.voltage_unit,
        "counter": array.counter,
    }
    stated["stages"] = array.stages and json.dumps(array.stages)
    return attrs | {key: value for key, value in stated.items() if value}


def open_recording(
    source: Source, lazy: bool = False, arrays: dict[str, Stored] | None = None
) -> xr.DataArray:
    """`load_recording` from checked settings. With `lazy`, no frame is read yet.

    `arrays` stand in for the file's own.
    """
    opened = open_file(source, arrays)
    clock = read_clock(opened.path, opened.array, opened.length("t"), source.frame_rate)
    rate = _settle(opened, "frame_rate", clock.rate)
    space = _space(opened)
    every_frame = frames_of(opened, clock, rate, space.order)
    movie = channels.separate(opened.path, source, every_frame)

    origin = f"{opened.path.name} {opened.name}".strip()
    origin += f", axes {opened.axes}, {rate:g} Hz, {space.description}"
    dropped = every_frame.shape[0] - clock.places.size
    if dropped and opened.array.resumes:
        _log.warning(
            "%s pauses for %g s in all, which count as missing.", opened.path, dropped / rate
        )
        origin += f", paused for {dropped / rate:g} s"
    elif dropped:
        _log.warning("%s: %d dropped frames are marked as missing.", opened.path, dropped)
        origin += f", {dropped} dropped frames"
    if opened.array.invalid_times or opened.array.invalid_sites:
        _log.warning("%s marks some times as invalid. They count as missing.", opened.path)

    time = np.arange(movie.shape[0]) * (source.interleaved or 1) / rate
    coords: dict[str, tuple] = {"time": ("time", time, TIME), **space.coords}
    dims = ("time", *space.dims)
    if source.reference is not None:
        coords["channel"] = "channel", channels.ROLES, about("imaging channel")
        dims = ("time", "channel", *space.dims)
    if "site" in dims and not source.interleaved:
        coords |= _monitors(opened, clock, rate)
    if source.mask:
        coords["mask"] = space.dims, _mask(opened, space), about("cortex")
    data = on_demand(movie.read, movie.shape, opened.array.dtype, lazy)
    attrs = _attributes(opened, clock.start, every_frame.shape[0] / rate, rate, origin)
    if space.is_scalp:
        attrs["is_scalp"] = 1
    recording = xr.DataArray(data, coords, dims, attrs=attrs)
    recording.encoding["other_files"] = [
        str(file) for file in [*opened.array.other_files, *space.files]
    ]
    return recording


def _positions_setting(positions: Any) -> Any:
    if positions is None or isinstance(positions, str):
        return positions
    if isinstance(positions, os.PathLike):
        return str(positions)
    if isinstance(positions, pd.DataFrame):
        return positions.to_dict("list")
    return np.asarray(positions).tolist()


def load_recording(
    path: "str | Path | mne.io.BaseRaw",
    *,
    frame_rate: float | None = None,
    pixel_size: float | None = None,
    variable: str | None = None,
    axes: str | None = None,
    mask: str | Path | None = None,
    positions: str | Path | pd.DataFrame | ArrayLike | None = None,
    interleaved: int | None = None,
    channel: int | None = None,
    reference: int | None = None,
) -> xr.DataArray:
    """Open a movie as (time [s], y [mm], x [mm]), or electrodes as (time, site) or (time, r).

    What is left out is taken from the file. If that does not state it, the error says so.

    Parameters
    ----------
    path
        A MATLAB, HDF5, NWB, netCDF, NumPy or TIFF file, a folder of frames, what an acquisition
        system wrote, an EEG or ECoG file that MNE reads, or an `mne.io.Raw`.
    frame_rate, pixel_size
        In Hz, and in mm. For a line of sites, `pixel_size` is their spacing.
    variable, axes
        The array's name within the file, and the order of its axes, such as "yxt" or "tr". An
        axis "n" of trials becomes the axis `trial`.
    mask
        The cortex, as a variable of the file, another file, or `file:variable`.
    positions
        The electrodes' places in mm, named as a mask is, or as a table or an array. "standard"
        places channels that have 10-20 or 10-05 names.
    interleaved
        The number of imaging channels that take turns, frame by frame.
    channel, reference
        Of several imaging channels, the signal's and the one to correct it by, counted from 0.

    Returns
    -------
    A DataArray whose time starts at 0. The attributes `start_time` and `start_date` hold that
    moment as the file states it. Voltages are in mV, dropped frames are NaN, and a long recording
    is read only as it is used.
    """
    arrays = None
    if not isinstance(path, str | os.PathLike):
        if not hasattr(path, "ch_names"):
            raise InputError(f"`path` must name a file, or be an mne.io.Raw; not {type(path)}.")
        arrays = {"": from_raw(path, "This object of MNE")}
    settings = {
        "path": "MNE Raw" if arrays else str(path),
        "frame_rate": frame_rate,
        "pixel_size": pixel_size,
        "variable": variable,
        "axes": axes,
        "mask": mask and str(mask),
        "positions": _positions_setting(positions),
        "interleaved": interleaved,
        "channel": channel,
        "reference": reference,
    }
    return on_their_axis(open_recording(Source.parse(settings), arrays=arrays))
