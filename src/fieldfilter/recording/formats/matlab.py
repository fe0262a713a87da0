"""MATLAB files up to v7, which are read whole. v7.3 is HDF5."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from fieldfilter.core.memory import require_memory
from fieldfilter.recording.formats.stored import Stored, add_neighbouring_facts, in_memory


def _numeric(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, dict):
        for key, field in value.items():
            yield from _numeric(f"{name}.{key}" if name else key, field)
    elif isinstance(value, list) or np.asarray(value).dtype == object:
        for index, item in enumerate(value if isinstance(value, list) else np.ravel(value), 1):
            if item is not value:
                yield from _numeric(f"{name}({index})", item)
    elif np.asarray(value).dtype.kind in "biuf":
        yield name, np.asarray(value)


def read_matlab(path: Path) -> dict[str, Stored]:
    cure = "Save it with MATLAB's -v7.3 option, which streams."
    require_memory(2 * path.stat().st_size, f"Reading {path}", cure)
    content = loadmat(path, simplify_cells=True)
    arrays = _numeric("", {key: content[key] for key in content if not key.startswith("__")})
    return add_neighbouring_facts(
        {name: in_memory(array, time_is_usually_last=True) for name, array in arrays if array.size}
    )
