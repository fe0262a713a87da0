"""How large a recording is, from its header alone. Planning a run must not read the data."""

import logging
import math
from pathlib import Path
from typing import NamedTuple

from fieldfilter.recording.formats import matlab
from fieldfilter.recording.formats.catalogue import reading, require_content
from fieldfilter.recording.load import open_recording
from fieldfilter.recording.settings import Source
from fieldfilter.simulation.settings import PIXEL_SIZE, SHAPE


class Outline(NamedTuple):
    shape: tuple[int, ...]  # time first
    pixel_size: float  # mm
    held_bytes: int  # of a file that cannot stream


def _guessed(source: Source, held_bytes: int) -> Outline:
    """As many frames of the paper's shape as the file has room for."""
    frame = SHAPE[-1:] if source.axes and len(source.axes) == 2 else SHAPE
    frames = math.ceil(held_bytes / 4 / math.prod(frame))
    return Outline((frames, *frame), PIXEL_SIZE, held_bytes)


def outline(source: Source) -> Outline:
    """A file that its header shows to be unusable is refused here."""
    path = Path(str(source.path)).expanduser()
    require_content(path)
    is_old_matlab = path.suffix.lower() == ".mat" and not matlab.is_hdf5(path)
    with reading(path):
        if is_old_matlab and matlab.has_containers(path):
            return _guessed(source, matlab.unpacked_bytes(path))
    logging.disable(logging.WARNING)  # the job that prepares it will say these things
    try:
        movie = open_recording(source, lazy=True)
    finally:
        logging.disable(logging.NOTSET)
    positions = movie[movie.dims[-1]].values
    pixel_size = float(positions[-1] / max(1, positions.size - 1))
    streams = not is_old_matlab and path.suffix.lower() != ".npz"
    return Outline(movie.shape, pixel_size, held_bytes=0 if streams else movie.nbytes)
