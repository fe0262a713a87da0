"""Electrodes that do not record: dead, clipped, or wild beside the others."""

import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import Stream, spans
from fieldfilter.recordings.cleaning.pixels import Extreme, PixelStatistics

_DEAD = 0.1  # of the typical site's deviation
_WILD = 10
_CLIPPED = 0.002  # of the time
_MOST_CLIPPED = 0.1


def clipped_frames(recording: Stream, used: np.ndarray) -> np.ndarray:
    """Where most electrodes clip at times, those times go, and the electrodes stay."""
    top, bottom = Extreme(used.size), Extreme(used.size)
    for span in spans(recording.shape):
        values = recording.read(span.start, span.stop)
        top.update(values)
        bottom.update(-values.astype(np.result_type(values.dtype, np.float32)))
    least = _CLIPPED * recording.shape[0]
    clips = used & (top.value > -bottom.value) & (top.rests + bottom.rests > least)
    frames = np.zeros(recording.shape[0], bool)
    if 2 * clips.sum() <= used.sum():
        return frames
    for span in spans(recording.shape):
        values = recording.read(span.start, span.stop)[:, clips]
        frames[span] = ((values == top.value[clips]) | (values == -bottom.value[clips])).any(axis=1)
    if frames.mean() > _MOST_CLIPPED:
        raise InputError(
            f"{clips.sum()} of {used.sum()} electrodes are clipped, in {frames.mean():.0%} of the "
            "frames, so amplitudes would be too low. Take those times out with `exclude`. If the "
            "values are meant to rest at a limit, set `artefacts: false`."
        )
    return frames


def faulty_sites(sites: PixelStatistics, used: np.ndarray) -> dict[str, np.ndarray]:
    """By each kind of fault, those of the `used` sites that have it."""
    typical = np.median(sites.deviation[used & sites.varies])
    dead = used & ~(sites.varies & (sites.deviation > _DEAD * typical))
    clipped = used & ~dead & (sites.clipped_share > _CLIPPED)
    wild = used & ~clipped & (sites.deviation > _WILD * typical)
    return {"dead": dead, "clipped": clipped, "wild": wild}
