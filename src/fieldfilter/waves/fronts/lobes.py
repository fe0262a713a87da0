"""A wave's rebound, or the wavelet's own ringing, leaves a weak copy just beside it."""

import numpy as np

from fieldfilter.waves.fronts.clusters import Clusters

SIDE_LOBE = 0.45  # of a peak's height: the most that the Ricker wavelet rings
RINGS_FOR = 2  # periods
_NEAR = 4  # clusters to either side


def ringing_shares(clusters: Clusters, period: float) -> np.ndarray:
    """(cluster,): how much of its height the others could account for, in most of its patches.

    The `clusters` are in order of time. Above 1, a cluster is taken for a side lobe.
    """
    shares = np.zeros(len(clusters.time))
    for one, (time, height) in enumerate(zip(*clusters, strict=True)):
        others = np.r_[max(0, one - _NEAR) : one, one + 1 : min(shares.size, one + _NEAR + 1)]
        near = clusters.take(others)
        is_close = np.abs(near.time - time) < RINGS_FOR * period
        highest = near.height.max(axis=0, where=is_close, initial=0)
        shares[one] = np.nanquantile(SIDE_LOBE * highest / height, 0.5, method="lower")
    return shares
