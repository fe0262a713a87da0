"""How large a recording is, from its header alone. Checking a config must not read the data."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldfilter.base.errors import without_warnings
from fieldfilter.recordings.formats import matlab
from fieldfilter.recordings.formats.catalogue import reading, require_content
from fieldfilter.recordings.load import open_recording
from fieldfilter.recordings.settings import Source

_PAPERS_SHAPE = (30, 53)  # rows, columns
_PAPERS_PIXEL_SIZE = 0.3  # mm
_QUICK_TO_READ = 2**23  # bytes


class Outline(NamedTuple):
    shape: tuple[int, ...]  # time first
    pixel_size: float | None  # mm; `None` for electrodes that are not binned
    sites: np.ndarray | None = None  # (2, site) of an array, as x and y
    held_bytes: int = 0  # of a file that cannot stream
    other_files: tuple[str, ...] = ()


def _guessed(source: Source, held_bytes: int) -> Outline:
    """As many frames of the paper's shape as the file has room for."""
    is_electrodes = source.positions is not None or len(source.axes or "tyx") == 2
    frame = _PAPERS_SHAPE[-1:] if is_electrodes else _PAPERS_SHAPE
    frames = math.ceil(held_bytes / 4 / math.prod(frame))
    sites = None if source.positions is None else np.empty((2, 0))
    return Outline((frames, *frame), _PAPERS_PIXEL_SIZE, sites, held_bytes)


def outline(source: Source) -> Outline:
    """A file that its header shows to be unusable is refused here."""
    path = Path(str(source.path)).expanduser()
    require_content(path)
    held_bytes = 0
    with reading(path):
        if path.suffix.lower() == ".mat" and not matlab.is_hdf5(path):
            held_bytes = matlab.unpacked_bytes(path)
            if held_bytes > _QUICK_TO_READ and matlab.has_containers(path):
                return _guessed(source, held_bytes)
    with without_warnings():
        movie = open_recording(source, lazy=True)
    if path.suffix.lower() == ".npz":
        held_bytes = movie.nbytes
    shape = tuple(size for dim, size in movie.sizes.items() if dim != "channel")
    other_files = tuple(dict.fromkeys(movie.encoding["other_files"]))
    if "site" in movie.coords:
        sites = np.array([movie.x, movie.y]) if "site" in movie.dims else None
        return Outline(shape, None, sites, held_bytes, other_files)
    positions = movie[movie.dims[-1]].values
    pixel_size = float(positions[-1] / max(1, positions.size - 1))
    return Outline(shape, pixel_size or None, None, held_bytes, other_files)
