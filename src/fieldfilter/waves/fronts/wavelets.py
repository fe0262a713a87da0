"""The two filters that waves are found and timed with: derivatives of a Gaussian, of any width.

A `peak` (the Ricker wavelet) answers most at a wave's extreme, and an `onset` where it rises most
steeply. Both have unit energy, so the square of a response is the energy that it accounts for.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import hermite_e
from scipy import ndimage

REACH = 4  # widths to either side, beyond which a wavelet is nothing
NARROWEST = 1.0  # frames
_LEAST_SAMPLES = 2  # in a width, once frames are averaged in blocks


class Wavelet(NamedTuple):
    shape: Literal["peak", "onset"]
    width: float  # frames: the Gaussian's standard deviation
    polarity: int = 1

    @property
    def block(self) -> int:
        """So many frames can be averaged into one sample before it is applied."""
        return 2 ** max(0, int(np.log2(self.width / _LEAST_SAMPLES) + 1e-9))

    @property
    def period(self) -> float:
        """Of the frequency that it passes best, in frames."""
        return 2 * np.pi * self.width / np.sqrt(self._order)

    @property
    def margin(self) -> int:
        """Samples at either end, within which the error of the last sample makes a peak."""
        return int(np.ceil(self.width / self.block)) if self.shape == "peak" else 0

    @property
    def _order(self) -> int:
        return 2 if self.shape == "peak" else 1

    def weights(self, lag: np.ndarray, derivative: int = 0) -> np.ndarray:
        """For the frames at `lag` after a moment: the response there, or its slope per frame."""
        scaled = lag / self.width
        hermite = hermite_e.hermeval(scaled, [0] * (self._order + derivative) + [1])
        sign = -self.polarity if self.shape == "peak" else self.polarity
        energy = self.width * np.sqrt(np.pi) * (0.75 if self.shape == "peak" else 0.5)
        return sign * hermite * np.exp(-0.5 * scaled**2) / np.sqrt(energy) / self.width**derivative

    def power_gain(self, frequency: np.ndarray) -> np.ndarray:
        """Up to a factor. `frequency` is in cycles a frame."""
        angle = 2 * np.pi * frequency * self.width
        return angle ** (2 * self._order) * np.exp(-(angle**2))

    @property
    def taps(self) -> np.ndarray:
        """`weights` for samples that are each the mean of a block. They ignore a constant."""
        reach = int(np.ceil(REACH * self.width / self.block))
        taps = self.block * self.weights(np.arange(-reach, reach + 1) * self.block)
        return taps - taps.mean()

    def continued(self, samples: np.ndarray) -> np.ndarray:
        """With room for the taps at both ends of the last axis. A straight line stays straight."""
        reach = self.taps.size // 2
        ends = [(0, 0)] * (samples.ndim - 1) + [(reach, reach)]
        return np.pad(samples, ends, "reflect", reflect_type="odd")

    def response(self, samples: np.ndarray) -> np.ndarray:
        """Along the last axis of block means."""
        reach = self.taps.size // 2
        return ndimage.correlate1d(self.continued(samples), self.taps)[..., reach:-reach]

    def share_missing(self, is_missing: np.ndarray) -> np.ndarray:
        """Of the frames under its middle, for each sample. `is_missing` is (..., frame)."""
        samples = block_means(is_missing, self.block).astype(np.float32)
        return ndimage.gaussian_filter1d(samples, self.width / self.block)

    def frame_of(self, sample: np.ndarray) -> np.ndarray:
        return (sample + 0.5) * self.block - 0.5

    def sample_of(self, frame: np.ndarray) -> np.ndarray:
        return (frame + 0.5) / self.block - 0.5


def block_means(values: np.ndarray, block: int) -> np.ndarray:
    """Along the last axis. A last, partial block is left out."""
    if block == 1:
        return values
    whole = values[..., : values.shape[-1] // block * block]
    return np.mean([whole[..., first::block] for first in range(block)], axis=0)


def widths_between(narrowest: float, widest: float) -> np.ndarray:
    """In half octaves, from `NARROWEST`."""
    widths = NARROWEST * 2 ** (np.arange(60) / 2)
    return widths[(narrowest <= widths * (1 + 1e-9)) & (widths <= widest * (1 + 1e-9))]
