"""Blocks of pixels are averaged, so that their spacing comes near the model's."""

import numpy as np
from skimage.measure import block_reduce

from fieldfilter.base.frames import Stream, spans


def _block_sums(frames: np.ndarray, factor: int) -> np.ndarray:
    """Along every axis but the first. The last block may be a part of one."""
    return block_reduce(frames, (1, *[factor] * (frames.ndim - 1)), func_kwargs={"dtype": float})


def kept_bins(cortex: np.ndarray, factor: int) -> np.ndarray:
    """Those that lie on the cortex by half or more."""
    return 2 * _block_sums(cortex[None], factor)[0] >= factor**cortex.ndim


def binned(movie: Stream, cortex: np.ndarray, factor: int) -> Stream:
    """The mean of each bin's pixels on the cortex, and zero in the bins that are not kept."""
    kept = kept_bins(cortex, factor)
    full_counts = _block_sums(cortex[None], factor)

    def bin_frames(frames: np.ndarray) -> np.ndarray:
        frames = np.where(cortex, frames, 0)
        if factor == 1:
            return frames
        missing = np.isnan(frames)
        counts = full_counts
        if missing.any():
            frames[missing] = 0
            counts = counts - _block_sums(missing, factor)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.where(kept, _block_sums(frames, factor) / counts, 0)

    def read(start: int, stop: int) -> np.ndarray:
        # Binning shrinks frames, so a span of the result can be many spans of the source.
        parts = spans((stop - start, *movie.shape[1:]))
        return np.concatenate(
            [bin_frames(movie.read(start + part.start, start + part.stop)) for part in parts]
        )

    return Stream(read, (movie.shape[0], *kept.shape))
