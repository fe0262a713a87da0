"""Several stored arrays as one: parts that follow each other in time, or channels."""

from dataclasses import replace

import numpy as np

from fieldfilter.recordings.formats.stored import Key, Stored


def _joined_timestamps(parts: list[Stored]) -> np.ndarray | None:
    """Only if the parts share one clock: some programs start it again in each."""
    stamps = [part.timestamps for part in parts if part.timestamps is not None]
    starts = [part[0] for part in stamps]
    if len(stamps) < len(parts) or (np.diff(starts) <= 0).any():
        return None
    return np.concatenate(stamps)


def joined(parts: list[Stored]) -> Stored:
    """One after the other along the first axis."""
    first = parts[0]
    for part in parts:
        if part.fault:
            return part
        if part.shape[1:] != first.shape[1:]:
            fault = f"its parts have different shapes, {first.shape} and {part.shape}"
            return replace(first, fault=fault)
    starts = np.cumsum([0] + [part.shape[0] for part in parts])

    def read(key: Key) -> np.ndarray:
        start, stop, _ = key[0].indices(starts[-1])
        pieces = []
        for part, offset in zip(parts, starts, strict=False):
            within = slice(max(start - offset, 0), min(stop - offset, part.shape[0]))
            if within.start < within.stop:
                pieces.append(part.read((within, *key[1:])))
        return np.concatenate(pieces)

    return replace(
        first,
        shape=(int(starts[-1]), *first.shape[1:]),
        read=read,
        timestamps=_joined_timestamps(parts),
        other_files=[file for part in parts for file in part.other_files],
    )


def as_channels(channels: list[Stored]) -> Stored:
    """Movies (time, y, x) of one shape as (time, channel, y, x)."""
    first = channels[0]

    def read(key: Key) -> np.ndarray:
        within = (key[0], *key[2:])
        return np.stack([channel.read(within) for channel in channels[key[1]]], axis=1)

    shape = (first.shape[0], len(channels), *first.shape[1:])
    return replace(first, shape=shape, read=read, axes="tcyx")
