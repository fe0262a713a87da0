"""MATLAB files up to v7. A variable is read whole, once it is needed. v7.3 is HDF5."""

import struct
import zlib
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from fieldfilter.base.errors import InputError
from fieldfilter.base.memory import require_memory
from fieldfilter.recordings.formats.neighbours import add_neighbouring_facts
from fieldfilter.recordings.formats.stored import Key, Stored, in_memory

_HEADER_BYTES = 128
_COMPRESSED = 15  # the tag of a zlib-packed variable
_CONTAINERS = ("struct", "cell")
_DTYPES = {"double": "f8", "single": "f4", "logical": "u1"}
_DTYPES |= {
    f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(520)
    return b"\x89HDF" in (start[:4], start[512:516])


def has_containers(path: Path) -> bool:
    """What a struct or a cell holds is not in the header: it takes reading it to find out."""
    return any(kind in _CONTAINERS for _, _, kind in whosmat(path))


def unpacked_bytes(path: Path) -> int:
    """The size of all variables in memory, from their tags alone."""
    size = path.stat().st_size
    total = 0
    with path.open("rb") as file:
        mark = file.read(_HEADER_BYTES)[-2:]
        if mark not in (b"IM", b"MI"):
            return size  # v4 has no tags, and no compression
        tag = struct.Struct("<II" if mark == b"IM" else ">II")
        while file.tell() + tag.size <= size:
            kind, length = tag.unpack(file.read(tag.size))
            end = file.tell() + length
            if end > size:
                raise EOFError("it is shorter than its header says")
            if kind == _COMPRESSED:
                _, length = tag.unpack(zlib.decompressobj().decompress(file.read(1024), tag.size))
            total += length
            file.seek(end)
    return total


def _members(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """The arrays within a struct or a cell, named as in MATLAB."""
    if isinstance(value, dict):
        for key, field in value.items():
            yield from _members(f"{name}.{key}", field)
    elif isinstance(value, list) or np.asarray(value).dtype == object:
        items = value if isinstance(value, list) else np.ravel(value)
        if len(items) and all(isinstance(item, str) for item in items):
            yield name, np.array(items, str)
            return
        for index, item in enumerate(items, 1):
            if item is not value:
                yield from _members(f"{name}({index})", item)
    elif np.asarray(value).dtype.kind in "biufU" and np.size(value):
        yield name, np.asarray(value)


def read_matlab(path: Path) -> dict[str, Stored]:
    needed = 2 * unpacked_bytes(path)

    @cache
    def whole(name: str) -> Any:
        cure = "Save it with MATLAB's -v7.3 option, which streams."
        require_memory(needed, f"Reading {path}", cure)
        return loadmat(path, simplify_cells=True, variable_names=[name])[name]

    def read(name: str, key: Key) -> np.ndarray:
        values = np.asarray(whole(name))
        if values.dtype.kind == "c":
            raise InputError(f"{path}: '{name}' is complex. Save the real signal instead.")
        return values[key]

    arrays = {}
    for name, shape, kind in whosmat(path):
        if kind in (*_CONTAINERS, "char"):
            for member, values in _members(name, whole(name)):
                arrays[member] = in_memory(values, time_is_usually_last=True)
        elif kind in _DTYPES and 0 not in shape and not name.startswith("__"):
            arrays[name] = Stored(
                shape=tuple(size for size in shape if size != 1),
                dtype=np.dtype(_DTYPES[kind]),
                read=partial(read, name),
                time_is_usually_last=True,
            )
    return add_neighbouring_facts(arrays)
