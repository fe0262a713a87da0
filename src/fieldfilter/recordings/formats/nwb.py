"""Neurodata Without Borders: a time series has its clock, unit and geometry beside its data."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from fieldfilter.base.units import MILLIMETRES, SECONDS, as_text, factor
from fieldfilter.recordings.formats.hdf5 import absent, as_stored, walk
from fieldfilter.recordings.formats.parts import joined
from fieldfilter.recordings.formats.stored import (
    Stored,
    calibrated,
    square,
    squeezed,
    unusable,
    varying_columns,
)

_AXES = {2: "tr", 3: "txy", 4: "txyz"}  # as the standard defines them
_NO_SITES = ("RoiResponseSeries", "SpatialSeries", "SpikeEventSeries", "DecompositionSeries")
_NAME_COLUMNS = ("channel_name", "label", "name")
_MICROMETRE = 1e-3  # mm; the unit of the electrode table


def is_nwb(file: h5py.File) -> bool:
    return "nwb_version" in file.attrs or "nwb_version" in file


def reference_time(file: h5py.File) -> pd.Timestamp | None:
    """The moment that all of the file's times count from."""
    stated = file.get("timestamps_reference_time", file.get("session_start_time"))
    moment = None if stated is None else pd.to_datetime(as_text(stated[()]), errors="coerce")
    return None if pd.isna(moment) else moment


def _clock(series: h5py.Group) -> dict[str, Any]:
    facts: dict[str, Any] = {"origin": reference_time(series.file)}
    if "timestamps" in series:
        stamps = series["timestamps"]
        facts["timestamps"] = stamps[()] * (factor(stamps.attrs.get("unit"), SECONDS) or 1)
    elif "starting_time" in series:
        facts["frame_rate"] = float(series["starting_time"].attrs["rate"])
        facts["start_time"] = float(series["starting_time"][()])
    invalid = series.file.get("intervals/invalid_times")
    if invalid is not None:
        facts["invalid_times"] = list(zip(invalid["start_time"], invalid["stop_time"], strict=True))
    return facts


def _pixels(series: h5py.Group, array: Stored) -> dict[str, Any]:
    spacing = series.get("imaging_plane/grid_spacing")
    if spacing is not None:
        unit = as_text(spacing.attrs.get("unit", "meters"))
        millimetres = factor(unit, MILLIMETRES)
        if millimetres is None:
            return {"unclear": {"pixel_size": f"Its grid_spacing is in '{unit}'."}}
        return square(spacing[:2] * millimetres)
    if "field_of_view" in series and array.axes and "x" in array.axes:
        counts = [array.shape[array.axes.index(axis)] for axis in "xy"]
        sides = series["field_of_view"][:2] * 1e3 / counts
        if "fault" in square(sides):
            return {"note": f"By its field_of_view, its pixels are not square but {sides} mm."}
        return square(sides)
    return {}


def _electrodes(series: h5py.Group) -> dict[str, Any]:
    """The series' rows of the electrode table: positions on the probe, or else in the brain."""
    rows = series["electrodes"][()]
    table = series.file[series["electrodes"].attrs["table"]]
    names = next((table[column] for column in _NAME_COLUMNS if column in table), table["id"])
    facts: dict[str, Any] = {"site_names": [as_text(name) for name in names[()][rows]]}
    for columns in ("rel_x", "rel_y", "rel_z"), ("x", "y", "z"):
        found = [table[column][()][rows] for column in columns if column in table]
        if columns[0] == "x" and len(found) == 3 and np.ptp(found[2]) > 0:
            backwards, down, right = found  # as the standard defines x, y and z
            found = [right, -backwards, -down]
        positions = varying_columns(np.transpose(found) * _MICROMETRE) if found else None
        if positions is None:
            continue
        facts["positions"] = positions
        # Each probe has its own origin, so sites that coincide are on different probes.
        if len(np.unique(positions, axis=0)) == len(positions):
            break
    return facts


def _external(series: h5py.Group, read_file: Callable[[Path], dict[str, Stored]]) -> Stored:
    parts = []
    for name in map(as_text, series["external_file"][()]):
        path = Path(series.file.filename).parent / name
        if not path.exists():
            return unusable(f"its frames are in the external file {name}, which is absent")
        movies = [squeezed(one) for one in read_file(path).values() if len(one.long_axes) > 1]
        if len(movies) != 1:
            return unusable(f"its external file {name} holds {len(movies)} movies, not one")
        parts.append(replace(movies[0], other_files=[path, *movies[0].other_files]))
    movie = joined(parts)
    is_unlabelled = not (movie.axes or "").strip("?")
    return replace(movie, axes="tyx") if is_unlabelled and len(movie.shape) == 3 else movie


def _series(series: h5py.Group, read_file: Callable[[Path], dict[str, Stored]]) -> Stored:
    data = series.get("data")
    if "external_file" in series and (data is None or not data.size):
        array = replace(_external(series, read_file), timestamps=None, ticks=None)
    else:
        array = as_stored(data, axes=_AXES.get(data.ndim))
        if "electrodes" in series:
            array = replace(array, axes="trz"[: data.ndim], **_electrodes(series))
    array = replace(array, **_clock(series) | _pixels(series, array))
    attributes = {} if data is None else data.attrs
    gain = float(attributes.get("conversion", 1))
    if "channel_conversion" in series:
        gain = gain * series["channel_conversion"][()]
    return calibrated(array, gain, attributes.get("offset", 0), attributes.get("unit"))


def nwb_arrays(
    file: h5py.File, read_file: Callable[[Path], dict[str, Stored]]
) -> dict[str, Stored]:
    """`read_file` opens the external files of an image series."""
    arrays = {}
    for name, item in walk(file):
        if isinstance(item, h5py.ExternalLink):
            arrays[name] = absent(item)
        elif isinstance(item, h5py.Group):
            data = item.get("data")
            has_data = isinstance(data, h5py.Dataset) and data.dtype.kind in "biuf" and data.size
            if has_data or "external_file" in item:
                kind = as_text(item.attrs.get("neurodata_type", ""))
                series = _series(item, read_file)
                arrays[f"{name}/data"] = replace(series, is_derived=kind in _NO_SITES)
        elif item.dtype.kind in "biuf" and item.size and not name.endswith("/data"):
            arrays[name] = as_stored(item, is_derived=True)
    return arrays


def named_by_nwb(path: Path) -> list[str]:
    """The files that hold its frames or its linked data."""
    names = []
    with h5py.File(path) as file:
        for _, item in walk(file):
            if isinstance(item, h5py.ExternalLink):
                names.append(item.filename)
            elif isinstance(item, h5py.Group) and "external_file" in item:
                names += map(as_text, item["external_file"][()])
    return names
