"""Plain HDF5, and what the formats that are built on it share."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fieldfilter.base.units import MILLIMETRES, SECONDS, as_text, factor
from fieldfilter.recordings.formats.coordinates import Coordinate, with_coordinates
from fieldfilter.recordings.formats.neighbours import add_neighbouring_facts, stated
from fieldfilter.recordings.formats.stored import (
    Key,
    Stored,
    axes_named,
    calibrated,
    in_memory,
    square,
    unusable,
)

_CACHE_BYTES = 2**27
_LONGEST_LIST = 10_000  # of names


def open_hdf5(path: Path) -> h5py.File:
    try:
        # Without a lock, since network drives often have none to give.
        return h5py.File(path, "r", locking=False, rdcc_nbytes=_CACHE_BYTES)
    except OSError:
        # A file that this program has open already must be opened in the same way again.
        return h5py.File(path, "r", rdcc_nbytes=_CACHE_BYTES)


def walk(group: h5py.Group, prefix: str = "", above: tuple = ()) -> Iterator[tuple[str, Any]]:
    """Every dataset and group, also in other files. A link to an absent file is given as such."""
    for name in group:
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.SoftLink):
            continue  # its target is found under its own name
        item = group.get(name)
        yield prefix + name, link if item is None else item
        if isinstance(item, h5py.Group) and item not in above:
            yield from walk(item, f"{prefix}{name}/", (*above, group))


def absent(link: h5py.ExternalLink) -> Stored:
    return unusable(f"its data is in the file {link.filename}, which is absent. Put it beside it")


def _sources(dataset: h5py.Dataset) -> list[Path]:
    """The other files that a virtual dataset is made of."""
    folder = Path(dataset.file.filename).parent
    names = {source.file_name for source in dataset.virtual_sources()} if dataset.is_virtual else ()
    return [folder / name for name in sorted(names) if name != "."]


def as_stored(dataset: h5py.Dataset, **facts: Any) -> Stored:
    layout = dataset.id.get_create_plist()
    for index in range(layout.get_nfilters()):
        code, *_, name = layout.get_filter(index)
        if not h5py.h5z.filter_avail(code):
            facts["fault"] = (
                f"it is compressed with the HDF5 plugin {as_text(name) or code}, which is not "
                "installed. Set HDF5_PLUGIN_PATH, or save it again with gzip"
            )
    other_files = [Path(dataset.file.filename), *_sources(dataset)]
    for file in other_files:
        if not file.exists():  # the library would fill that part in with zeros
            facts["fault"] = f"part of its data is in the file {file.name}, which is absent"
    return Stored(
        dataset.shape, dataset.dtype, dataset.__getitem__, other_files=other_files, **facts
    )


def _unit(dataset: h5py.Dataset) -> str:
    return as_text(dataset.attrs.get("units", dataset.attrs.get("unit", "")))


def _axes(dataset: h5py.Dataset, attributes: dict[str, Any]) -> str | None:
    for key in "DIMENSION_LABELS", "axes", "dims":
        names = attributes.get(key, [])
        if isinstance(names, str | bytes):
            names = re.findall(r"\w+", as_text(names))
            names = list(names[0]) if len(names) == 1 else names
        if np.size(names) == dataset.ndim:
            return axes_named(np.ravel(names))
    return None


def _scales(dataset: h5py.Dataset) -> list[Coordinate]:
    return [
        Coordinate(scale.name.rpartition("/")[2], axis, scale[()], _unit(scale))
        for axis, dimension in enumerate(dataset.dims)
        for scale in dimension.values()
    ]


def _without(array: Stored, fill_value: Any) -> Stored:
    def read(key: Key) -> np.ndarray:
        values = array.read(key)
        return np.where(values == np.ravel(fill_value)[0], np.nan, values)

    return replace(array, read=read)


def _plain(dataset: h5py.Dataset) -> Stored:
    own = dict(dataset.attrs)
    attributes = {**dataset.file.attrs, **dataset.parent.attrs, **own}
    array = as_stored(dataset, axes=_axes(dataset, attributes), **stated(attributes))
    if len(array.long_axes) == 1 and factor(_unit(dataset), SECONDS):
        return replace(array, timestamps=dataset[()].ravel() * factor(_unit(dataset), SECONDS))
    if "element_size_um" in own:  # Fiji's and ilastik's (z, y, x)
        array = replace(array, **square(np.ravel(own["element_size_um"])[-2:] * 1e-3))
    if factor(_unit(dataset), MILLIMETRES):
        return calibrated(array, gain=factor(_unit(dataset), MILLIMETRES))
    for key in "_FillValue", "missing_value", "fill_value":
        if key in own:
            array = _without(array, own[key])
    array = with_coordinates(array, _scales(dataset))
    gain = own.get("scale_factor", own.get("conversion", 1))
    offset = own.get("add_offset", own.get("offset", 0) if "conversion" in own else 0)
    return calibrated(array, gain, offset, _unit(dataset))


def plain_arrays(file: h5py.File) -> dict[str, Stored]:
    arrays = {}
    for name, item in walk(file):
        if isinstance(item, h5py.ExternalLink):
            arrays[name] = absent(item)
        elif not isinstance(item, h5py.Dataset) or not item.size:
            continue
        elif item.dtype.kind in "biuf":
            arrays[name] = _plain(item)
        elif h5py.check_string_dtype(item.dtype) and item.size <= _LONGEST_LIST:
            arrays[name] = in_memory(np.array(item.asstr(errors="replace")[()], str))
    return add_neighbouring_facts(arrays)
