"""A file whose recording has been chosen, and its frames in the order of time."""

import logging
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fieldfilter.base.frames import Stream
from fieldfilter.recordings.arrangement import arrange, choose_array
from fieldfilter.recordings.clock import Clock
from fieldfilter.recordings.formats.catalogue import arrays_in, reading
from fieldfilter.recordings.formats.stored import Stored, trials_joined
from fieldfilter.recordings.settings import Source
from fieldfilter.recordings.sites import warn_of_unused

_log = logging.getLogger(__name__)


class Opened(NamedTuple):
    source: Source
    path: Path
    arrays: dict[str, Stored]  # all that the file holds
    name: str
    array: Stored  # the recording
    axes: str  # as stored

    def length(self, axis: str) -> int:
        return self.array.shape[self.axes.index(axis)]


def open_file(source: Source, arrays: dict[str, Stored] | None) -> Opened:
    path = Path(str(source.path)).expanduser()
    arrays = arrays or arrays_in(path)
    wanted = source.axes or ("tr" if source.positions is not None else None)
    name = choose_array(path, arrays, source.variable, wanted)
    array, axes = arrange(path, arrays[name], source.axes)
    if "n" in axes:
        array, axes = trials_joined(array, axes), axes.replace("n", "")
    if array.note:
        _log.warning("%s: %s", path, array.note)
    warn_of_unused(path, array)
    return Opened(source, path, arrays, name, array, axes)


def frames_of(opened: Opened, clock: Clock, rate: float, of_sites: tuple[Any, ...]) -> Stream:
    """Time first, then any channels, then space. Dropped and invalid frames are NaN.

    `of_sites` indexes a stored frame.
    """
    array = opened.array
    order = [opened.axes.index(axis) for axis in "tcyxr" if axis in opened.axes]
    no_frames = np.empty((0, *(array.shape[axis] for axis in order[1:])))
    frame_shape = no_frames[(..., *of_sites)].shape[1:]

    def read(start: int, stop: int) -> np.ndarray:
        first, last = map(int, np.searchsorted(clock.places, [start, stop]))
        dtype = np.result_type(array.dtype, np.float32)
        frames = np.full((stop - start, *frame_shape), np.nan, dtype)
        time = (clock.start or 0) + np.arange(start, stop) / rate
        if last > first:
            key = tuple(slice(first, last) if axis == "t" else slice(None) for axis in opened.axes)
            with reading(opened.path):
                stored = array.read(key).transpose(order)
            if array.unused_sites or array.invalid_sites:
                stored = np.array(stored, dtype)
                stored[:, list(array.unused_sites)] = np.nan
                stamps = time[clock.places[first:last] - start]
                for begin, end, site in array.invalid_sites:
                    stored[slice(*np.searchsorted(stamps, [begin, end])), site] = np.nan
            frames[clock.places[first:last] - start] = stored[(..., *of_sites)]
        for begin, end in np.searchsorted(time, np.reshape(array.invalid_times, (-1, 2))):
            frames[begin:end] = np.nan
        return frames

    return Stream(read, (int(clock.places[-1]) + 1, *frame_shape))
