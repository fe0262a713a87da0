"""Electrodes that do not record: dead, clipped, or wild beside the others."""

import logging

import numpy as np

from fieldfilter.recordings.cleaning.pixels import PixelStatistics

_DEAD = 0.1  # of the typical site's deviation
_WILD = 10
_CLIPPED = 0.002  # of the time
_log = logging.getLogger(__name__)


def faulty_sites(sites: PixelStatistics, used: np.ndarray) -> dict[str, np.ndarray]:
    """By each kind of fault, those of the `used` sites that have it."""
    typical = np.median(sites.deviation[used & sites.varies])
    dead = used & ~(sites.varies & (sites.deviation > _DEAD * typical))
    clipped = used & ~dead & (sites.clipped_share > _CLIPPED)
    if 2 * clipped.sum() > used.sum():
        _log.warning(
            "%d of %d electrodes are clipped at times. They are kept, but amplitudes are too low: "
            "take those times out with `exclude`.",
            clipped.sum(),
            used.sum(),
        )
        clipped[:] = False
    wild = used & ~clipped & (sites.deviation > _WILD * typical)
    return {"dead": dead, "clipped": clipped, "wild": wild}
