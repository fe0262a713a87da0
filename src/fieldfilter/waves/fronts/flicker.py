"""A flicker: a rhythm that is one fixed map, as a lamp's, breathing and the pulse are.

The cycles of a steady one are no waves, and count as noise. Where it hides waves its map is
projected out, as the reference of electrodes is.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import fft

from fieldfilter.base.frames import spans
from fieldfilter.waves.shared.modes import Sample
from fieldfilter.waves.shared.peaks import LINE, Peak
from fieldfilter.waves.shared.spectra import Transforms

_BESIDE = 1.3  # ratio of frequencies, to either side of a peak
_STANDS_OUT = 2  # times the power beside it


class Flicker(NamedTuple):
    peak: Peak
    course: np.ndarray  # (time,)
    is_steady: bool  # otherwise it may be waves that are too fast to show their travel

    def map(self, recording: xr.DataArray, sample: Sample) -> np.ndarray:
        """(site,), up to a factor: the regression of each site on its course."""
        products, squares = np.zeros((2, sample.mean.size))
        for span in spans(recording.shape):
            values = sample.standardised(recording, span)
            products += self.course[span] @ np.nan_to_num(values)
            squares += self.course[span] ** 2 @ ~np.isnan(values)
        return products / squares


def as_flicker(peak: Peak, modes: Transforms) -> Flicker | None:
    """A line that travels fills two maps, so it still stands out without the stronger one.

    A broad peak shares its band with the waves, so its spectrum cannot rule it out.
    """
    frequency = modes.frequency
    is_inside = (peak.low <= frequency) & (frequency <= peak.high)
    is_near = (peak.low / _BESIDE <= frequency) & (frequency <= peak.high * _BESIDE)
    inside = modes.values[:, is_inside]
    _, maps = np.linalg.eigh((inside @ inside.conj().T).real)
    rest = (np.abs(maps[:, :-1].T @ modes.values[:, is_near]) ** 2).sum(axis=0)
    own, beside = rest[is_inside[is_near]], rest[~is_inside[is_near]]
    resolution = modes.rate / modes.missing.size
    is_steady = peak.width <= LINE * peak.centre + resolution
    if is_steady and (not beside.size or own.mean() > _STANDS_OUT * beside.mean()):
        return None
    course = fft.irfft(maps[:, -1] @ modes.values * is_inside, modes.length)
    return Flicker(peak, course[: modes.missing.size], is_steady)
