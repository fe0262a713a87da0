"""Movies that are read a few frames at a time, so that their length does not matter."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from fieldfilter.base.errors import InputError
from fieldfilter.base.progress import counted
from fieldfilter.base.storage import attributes
from fieldfilter.base.writing import atomic

ReadFrames = Callable[[int, int], np.ndarray]  # frames start to stop, time first
MIN_FRAMES = 10  # the shortest recording that any step takes
_CHUNK_VALUES = 2**21
_SMALL_BYTES = 2**26


class Stream(NamedTuple):
    """Frames that are made only as they are read. A step of work turns one stream into another."""

    read: ReadFrames
    shape: tuple[int, ...]  # time first


def _span_length(shape: tuple[int, ...]) -> int:
    return max(1, _CHUNK_VALUES // math.prod(shape[1:]))


def spans(shape: tuple[int, ...]) -> Iterator[slice]:
    """Consecutive runs of frames, each of some megabytes."""
    step = _span_length(shape)
    return (slice(start, min(start + step, shape[0])) for start in range(0, shape[0], step))


def held_if_small(stream: Stream) -> Stream:
    """Its frames are then made once, however often they are read."""
    if math.prod(stream.shape) * np.dtype(float).itemsize > _SMALL_BYTES:
        return stream
    frames = np.concatenate([stream.read(span.start, span.stop) for span in spans(stream.shape)])
    return Stream(lambda start, stop: frames[start:stop].copy(), stream.shape)


def chunks(movie: xr.DataArray) -> Iterator[tuple[slice, np.ndarray]]:
    """Each run of frames, and a float64 copy of its values."""
    return ((span, movie.variable[span].values.astype(float)) for span in spans(movie.shape))


def refuse_infinite(values: np.ndarray, span: slice) -> None:
    """`values` is (frame, site), of the frames in `span`."""
    is_infinite = np.isinf(values).any(axis=1)
    if is_infinite.any():
        frame = span.start + is_infinite.argmax()
        raise InputError(f"Frame {frame} holds an infinite value. Mark missing values as NaN.")


def evenly_spread(count: int) -> np.ndarray:
    """Fractions from 0 to 1. Steps of the golden ratio fall in with no rhythm and no grid."""
    return np.arange(count) * (np.sqrt(5) - 1) / 2 % 1


def _numbers(key: Any, frames: int) -> np.ndarray:
    """Of the frames that `key` picks. A short read of a long movie must not list them all."""
    if isinstance(key, slice):
        return np.arange(*key.indices(frames))
    return np.arange(frames)[key]


class _Frames(BackendArray):
    def __init__(self, read: ReadFrames, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self.read, self.shape, self.dtype = read, shape, dtype

    def __getitem__(self, key: Any) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.select)

    def select(self, key: tuple[Any, ...]) -> np.ndarray:
        """Index as NumPy does, reading one span of frames at a time."""
        wanted = np.atleast_1d(_numbers(key[0], self.shape[0]))
        within_frames = (slice(None), *key[1:])
        no_frames = np.empty((0, *self.shape[1:]))[within_frames]
        selected = np.empty((wanted.size, *no_frames.shape[1:]), self.dtype)
        of_span = wanted // _span_length(self.shape)
        for span in np.unique(of_span):
            rows = np.flatnonzero(of_span == span)
            first = wanted[rows].min()
            frames = self.read(first, wanted[rows].max() + 1)
            is_a_run = len(frames) == rows.size and (np.diff(wanted[rows]) == 1).all()
            selected[rows] = (frames if is_a_run else frames[wanted[rows] - first])[within_frames]
        is_one_frame = isinstance(key[0], int | np.integer)
        return selected[0] if is_one_frame else selected


def on_demand(
    read: ReadFrames, shape: tuple[int, ...], source_dtype: np.dtype, lazy: bool = False
) -> Any:
    """Floating-point data for a DataArray: an array if it is small, else read when indexed."""
    frames = _Frames(read, shape, np.result_type(source_dtype, np.float32))
    if not lazy and math.prod(shape) * frames.dtype.itemsize <= _SMALL_BYTES:
        return frames.select((slice(None),) * len(shape))
    indexed: Any = indexing.LazilyIndexedArray(frames)
    return indexing.CopyOnWriteArray(indexed)


def save_movie(movie: xr.DataArray, path: str | Path) -> None:
    """Write `movie` as the variable of that name, without holding it in memory."""
    with atomic(path) as scratch:
        movie.coords.to_dataset().assign_attrs(attributes({})).to_netcdf(scratch, engine="netcdf4")
        with netCDF4.Dataset(scratch, "a") as file:
            variable = file.createVariable("movie", "f4", tuple(map(str, movie.dims)))
            variable.setncatts(movie.attrs)
            for span in counted(list(spans(movie.shape)), "Preparing", "block"):
                variable[span] = movie.variable[span].values
