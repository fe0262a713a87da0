"""What lies beside a recording in its file: another variable, or one channel."""

from dataclasses import replace

import numpy as np

from fieldfilter.base.errors import InputError, without_warnings
from fieldfilter.base.frames import spans
from fieldfilter.base.settings import unknown
from fieldfilter.recordings.clock import read_clock
from fieldfilter.recordings.companions import find_companion
from fieldfilter.recordings.formats.catalogue import reading
from fieldfilter.recordings.opened import frames_of, open_file
from fieldfilter.recordings.settings import Source


def read_variable(source: Source, setting: str) -> np.ndarray:
    """Numbers or text that lie beside the recording."""
    with without_warnings():
        opened = open_file(source, None)
    arrays = opened.arrays | opened.array.texts
    file, array = find_companion("variable", setting, opened.path, arrays, set())
    with reading(file):
        return np.squeeze(array.whole())


def read_channel(source: Source, channel: str) -> np.ndarray:
    """(sample,): by its name in any of the file's arrays, or by its number in the recording's."""
    with without_warnings():
        opened = open_file(source, None)
        holding = [
            name for name, array in opened.arrays.items() if channel in (array.site_names or ())
        ]
        if not holding and channel in opened.array.other_channels:
            return opened.array.other_channels[channel]().ravel()
        if holding and opened.name not in holding:
            opened = open_file(Source(path=source.path, variable=holding[0]), opened.arrays)
    count = opened.length("r") if "r" in opened.axes else 0
    names = [*(opened.array.site_names or ())] if holding else list(map(str, range(count)))
    if channel not in names:
        known = [*(opened.array.site_names or names), *opened.array.other_channels] or ["none"]
        raise InputError(f"{opened.path}: {unknown('channel', channel, known)}")
    opened = opened._replace(array=replace(opened.array, unused_sites={}, invalid_times=[]))
    clock = read_clock(opened.path, opened.array, opened.length("t"), opened.source.frame_rate)
    rate = opened.source.frame_rate or clock.rate or 1
    trace = frames_of(opened, clock, rate, (names.index(channel),))
    parts = spans((*trace.shape, count))
    return np.concatenate([trace.read(part.start, part.stop) for part in parts])
