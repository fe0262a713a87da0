"""HDF5 and the formats built on it: MATLAB v7.3 and NWB."""

import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fieldfilter.recording.formats import stored
from fieldfilter.recording.formats.stored import MILLIMETRES, Stored


def _plain(dataset: h5py.Dataset) -> Stored:
    attrs = {**dataset.file.attrs, **dataset.parent.attrs, **dataset.attrs}
    names = attrs.get("DIMENSION_LABELS", attrs.get("axes", attrs.get("dims", "?")))
    if isinstance(names, str | bytes):
        words = re.findall(r"\w+", stored.text(names))
        names = words[0] if len(words) == 1 else words
    axes = stored.axes_named(names) if np.size(list(names)) == dataset.ndim else None
    facts: dict[str, Any] = stored.stated(attrs)
    return Stored(dataset.shape, dataset.dtype, dataset.__getitem__, axes, **facts)


def _matlab(dataset: h5py.Dataset) -> Stored:
    """MATLAB writes column by column, so HDF5 shows the axes reversed."""
    return Stored(
        dataset.shape[::-1],
        dataset.dtype,
        lambda key: dataset[key[::-1]].T,
        time_is_usually_last=True,
    )


def _nwb(dataset: h5py.Dataset) -> Stored:
    series, facts = dataset.parent, dict[str, Any]()
    if (spacing := series.get("imaging_plane/grid_spacing")) is not None and (
        unit := stored.factor(spacing.attrs.get("unit", "meters"), MILLIMETRES)
    ):
        facts |= stored.square(spacing[:2] * unit)
    if "timestamps" in series:
        facts["timestamps"] = series["timestamps"][:]
    elif "starting_time" in series:
        facts["frame_rate"] = float(series["starting_time"].attrs["rate"])
    if dataset.ndim == 3:
        facts["note"] = (
            "NWB defines a movie's axes as (time, x, y), and it is read so. "
            "If it was written as (time, y, x), set axes: tyx."
        )
    scale, shift = (float(dataset.attrs.get(*item)) for item in (("conversion", 1), ("offset", 0)))
    axes = {2: "tr", 3: "txy"}.get(dataset.ndim)
    return Stored(
        dataset.shape, dataset.dtype, lambda key: dataset[key] * scale + shift, axes, **facts
    )


def read_hdf5(path: Path) -> dict[str, Stored]:
    file, arrays = h5py.File(path, "r", locking=False, rdcc_nbytes=2**27), {}
    is_nwb = "nwb_version" in file.attrs or "nwb_version" in file

    def visit(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.dtype.kind not in "biuf" or not item.size:
            return
        if "MATLAB_class" in item.attrs:
            is_text = stored.text(item.attrs["MATLAB_class"]) == "char"
            if not (is_text or name.startswith("#") or "MATLAB_empty" in item.attrs):
                arrays[name.replace("/", ".")] = _matlab(item)
        elif is_nwb and name.endswith("/data"):
            arrays[name] = _nwb(item)
        else:
            arrays[name] = _plain(item)

    file.visititems(visit)
    return stored.add_neighbouring_facts(arrays)
