""".npy, which streams, and .npz, which is read whole."""

import math
import zipfile
from functools import cache, partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from fieldfilter.base.memory import require_memory
from fieldfilter.recordings.formats.neighbours import add_neighbouring_facts
from fieldfilter.recordings.formats.stored import Key, Stored, unusable

_MAPPED_BYTES = 2**27


def read_raw(
    path: Path, offset: int, dtype: np.dtype, shape: tuple[int, ...], key: Key
) -> np.ndarray:
    """Part of a C-ordered array on disk. It is mapped a slab at a time, since pages stay in use."""
    start, stop, _ = key[0].indices(shape[0])
    step = max(1, _MAPPED_BYTES // (math.prod(shape[1:]) * dtype.itemsize))
    slabs = []
    for first in range(start, stop, step):
        slab = (slice(first, min(first + step, stop)), *key[1:])
        slabs.append(np.array(np.memmap(path, dtype, "r", offset, shape)[slab]))
    return slabs[0] if len(slabs) == 1 else np.concatenate(slabs)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    is_first_version = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def read_npy(path: Path) -> dict[str, Stored]:
    with path.open("rb") as file:
        _, dtype = _header(file)
    if dtype.hasobject:
        return {"": unusable("it holds Python objects. Save the array alone, or use numpy.savez")}
    array = np.load(path, mmap_mode="r")
    if array.flags.c_contiguous:
        read = partial(read_raw, path, array.offset, array.dtype, array.shape)
        return {"": Stored(array.shape, array.dtype, read)}
    flipped = partial(read_raw, path, array.offset, array.dtype, array.shape[::-1])
    return {"": Stored(array.shape, array.dtype, lambda key: flipped(key[::-1]).T)}


def read_npz(path: Path) -> dict[str, Stored]:
    @cache
    def whole(name: str) -> np.ndarray:
        needed = math.prod(arrays[name].shape) * arrays[name].dtype.itemsize
        require_memory(needed, f"Reading {path}", "Save it as .npy or HDF5, which stream.")
        with np.load(path) as archive:
            return archive[name]

    def read(name: str, key: Key) -> np.ndarray:
        return whole(name)[key]

    arrays: dict[str, Stored] = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if not member.endswith(".npy"):
                continue
            with archive.open(member) as file:
                shape, dtype = _header(file)
            name = member.removesuffix(".npy")
            if dtype.kind in "biufSU":
                arrays[name] = Stored(shape, dtype, partial(read, name))
    return add_neighbouring_facts(arrays)
