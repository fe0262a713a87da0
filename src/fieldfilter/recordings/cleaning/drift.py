"""The slow drift of DC-coupled electrodes, each of which wanders by itself."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from fieldfilter.base.frames import Stream

_SECONDS = 20  # of a stretch: what is slower than about 0.02 Hz is drift
HIGH_PASS = 2 / _SECONDS  # Hz: below it, taking the drift out bends the spectrum into a peak
_FEWEST_STRETCHES = 3


def without_drift(recording: Stream, rate: float) -> tuple[Stream, np.ndarray] | None:
    """Less the line through each stretch's mean, and each site's deviation about that.

    `None` if no site drifts by as much as its own activity.
    """
    frames = recording.shape[0]
    count = max(_FEWEST_STRETCHES, round(frames / rate / _SECONDS))
    edges = np.linspace(0, frames, count + 1).astype(int)
    middles, means, variances = [], [], []
    for start, stop in pairwise(edges):
        values = np.ma.masked_invalid(recording.read(start, stop).astype(float))
        if 2 * values.count() > values.size:
            along = np.ma.array(np.arange(start, stop), mask=values.count(axis=1) == 0)
            centred, changes = along - along.mean(), values - values.mean(axis=0)
            slopes = (centred[:, None] * changes).sum(axis=0) / (centred**2).sum()
            middles.append(along.mean())
            means.append(values.mean(axis=0))
            variances.append((changes - centred[:, None] * slopes).var(axis=0))
    if len(middles) < _FEWEST_STRETCHES:
        return None
    levels, activity = np.ma.array(means), np.sqrt(np.ma.array(variances).mean(axis=0))
    if not (levels.std(axis=0) > activity).any():
        return None
    drift = make_interp_spline(
        middles, pd.DataFrame(levels.filled(np.nan)).ffill().bfill().fillna(0), k=1
    )

    def read(start: int, stop: int) -> np.ndarray:
        return recording.read(start, stop) - drift(np.arange(start, stop))

    return Stream(read, recording.shape), activity.filled(0)
