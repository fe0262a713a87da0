"""MATLAB v7.3, which is HDF5 and streams. Its arrays get the names that they have in MATLAB."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from fieldfilter.base.units import as_text
from fieldfilter.recordings.formats.hdf5 import as_stored
from fieldfilter.recordings.formats.neighbours import add_neighbouring_facts
from fieldfilter.recordings.formats.stored import Stored, in_memory, squeezed


def _class(item: Any) -> str:
    return as_text(item.attrs.get("MATLAB_class", ""))


def _text(dataset: h5py.Dataset) -> list[str]:
    """A char array's rows."""
    return ["".join(map(chr, row)) for row in dataset[()].reshape(len(dataset), -1).T]


def _numeric(dataset: h5py.Dataset) -> Stored:
    """MATLAB writes column by column, so HDF5 shows the axes reversed."""
    array = replace(
        as_stored(dataset, time_is_usually_last=True),
        shape=dataset.shape[::-1],
        read=lambda key: dataset[key[::-1]].T,
    )
    return squeezed(array)


def _referenced(dataset: h5py.Dataset) -> list[Any]:
    return [dataset.file[reference] for reference in dataset[()].ravel()]


def _numbered(name: str, items: list[Any]) -> list[str]:
    return [name] if len(items) == 1 else [f"{name}({index + 1})" for index in range(len(items))]


def _struct(name: str, group: h5py.Group) -> Iterator[tuple[str, Stored]]:
    for field, item in group.items():
        is_reference = isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype)
        # In an array of structs, a field is a list of references with no class of its own.
        members = _referenced(item) if is_reference and not _class(item) else [item]
        for element, member in zip(_numbered(name, members), members, strict=True):
            yield from _members(f"{element}.{field}", member)


def _members(name: str, item: Any) -> Iterator[tuple[str, Stored]]:
    if "MATLAB_empty" in item.attrs or "MATLAB_sparse" in item.attrs:
        return
    if isinstance(item, h5py.Group):
        yield from _struct(name, item)
    elif _class(item) == "char":
        yield name, in_memory(np.array(_text(item)))
    elif _class(item) == "cell":
        cells = _referenced(item)
        if all(_class(cell) == "char" for cell in cells):
            yield name, in_memory(np.array([_text(cell)[0] for cell in cells]))
            return
        for element, cell in zip(_numbered(name, cells), cells, strict=True):
            yield from _members(element, cell)
    elif item.dtype.kind in "biuf" and "MATLAB_object_decode" not in item.attrs:
        yield name, _numeric(item)


def matlab_arrays(file: h5py.File) -> dict[str, Stored]:
    arrays: dict[str, Stored] = {}
    for name, item in file.items():
        if not name.startswith("#"):
            arrays.update(_members(name, item))
    return add_neighbouring_facts(arrays)


def is_matlab(file: h5py.File) -> bool:
    def has_class(_: str, item: Any) -> bool | None:
        return "MATLAB_class" in item.attrs or None  # None lets the search go on

    return bool(file.visititems(has_class))
