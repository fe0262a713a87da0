"""Imaging channels, on an axis or taking turns in time, are kept apart."""

from pathlib import Path

import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import Stream
from fieldfilter.recordings.settings import Source

ROLES = ["signal", "reference"]


def _wanted(path: Path, source: Source, count: int) -> list[int]:
    """The signal's channel, and then the reference's if there is one."""
    if source.channel is None:
        raise InputError(
            f"{path} has {count} channels. Set `channel` to the one with the signal, counted from "
            "0, and `reference` to the one to correct it by, if any."
        )
    wanted = [source.channel] if source.reference is None else [source.channel, source.reference]
    if max(wanted) >= count:
        raise InputError(
            f"{path} has {count} channel(s), counted from 0, and so no channel {max(wanted)}. If "
            "channels take turns frame by frame, set `interleaved`."
        )
    return wanted


def _from_an_axis(movie: Stream, wanted: list[int]) -> Stream:
    frames, _, *space = movie.shape
    if len(wanted) == 1:
        return Stream(lambda start, stop: movie.read(start, stop)[:, wanted[0]], (frames, *space))
    return Stream(lambda start, stop: movie.read(start, stop)[:, wanted], (frames, 2, *space))


def _from_turns(movie: Stream, count: int, wanted: list[int]) -> Stream:
    """The reference is taken a moment before or after the signal, and is interpolated to it."""
    rounds = movie.shape[0] // count
    space = movie.shape[1:]

    def read_rounds(start: int, stop: int) -> np.ndarray:
        return movie.read(start * count, stop * count).reshape(-1, count, *space)

    if len(wanted) == 1:
        return _from_an_axis(Stream(read_rounds, (rounds, count, *space)), wanted)
    signal, reference = wanted
    weight = abs(signal - reference) / count  # of the reference in the neighbouring round

    def read(start: int, stop: int) -> np.ndarray:
        first = max(start - 1, 0)
        values = read_rounds(first, min(stop + 1, rounds))
        own = np.arange(start, stop) - first
        other = (own + np.sign(signal - reference)).clip(0, len(values) - 1)
        between = (1 - weight) * values[own, reference] + weight * values[other, reference]
        return np.stack([values[own, signal], between], axis=1)

    return Stream(read, (rounds, 2, *space))


def separate(path: Path, source: Source, movie: Stream) -> Stream:
    """The signal alone, or with its reference as (time, channel, ...)."""
    if len(movie.shape) == 4:
        if source.interleaved:
            raise InputError(f"{path} has its channels on an axis. Remove `interleaved`.")
        return _from_an_axis(movie, _wanted(path, source, movie.shape[1]))
    if source.interleaved:
        return _from_turns(movie, source.interleaved, _wanted(path, source, source.interleaved))
    if source.channel is not None or source.reference is not None:
        _wanted(path, source, 1)
    return movie
