"""What each pixel or site does over time: from a few frames, and from one pass over all of them."""

import warnings
from typing import NamedTuple

import numpy as np

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import Stream, evenly_spread, spans

_SAMPLED_RUNS = 24
_RUN_FRAMES = 3
_WRAP = 0.75  # of a counter's range, from one frame to the next


class SampledPixels(NamedTuple):
    """From a few frames, hardly moved by a bad one. Each has a frame's shape."""

    level: np.ndarray  # NaN for a pixel that was not seen
    deviation: np.ndarray
    noise: np.ndarray  # the part of it that the next pixel does not share


class PixelStatistics(NamedTuple):
    """Each has a frame's shape, and is NaN for a pixel that is never seen."""

    weights: np.ndarray  # (curve, ...): the least-squares fit of the given curves
    mean: np.ndarray
    deviation: np.ndarray
    varies: np.ndarray
    negative_share: np.ndarray
    clipped_share: np.ndarray  # of the time that it rests at its own least or greatest value


def sample_pixels(movie: Stream) -> SampledPixels:
    frames = movie.shape[0]
    length = min(frames, _RUN_FRAMES)
    starts = np.unique(np.rint(evenly_spread(_SAMPLED_RUNS) * (frames - length)).astype(int))
    sample = np.concatenate([movie.read(start, start + length) for start in starts])
    median = np.nanmedian if np.isnan(sample).any() else np.median
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # pixels never seen
        level = median(sample, axis=0)
        change = sample - level
        unshared = change - np.roll(change, 1, axis=-1)
        # For normal noise, the mean distance from the middle is 0.8 standard deviations.
        deviation = np.nanmean(np.abs(change), axis=0) / 0.8
        noise = np.nanmean(np.abs(unshared), axis=0) / 0.8 / np.sqrt(2)
    return SampledPixels(level, deviation, noise)


class Extreme:
    """Each site's greatest value so far, and how often it has rested there for three frames."""

    def __init__(self, sites: int) -> None:
        self.value = np.full(sites, -np.inf)
        self.rests = np.zeros(sites)

    def update(self, values: np.ndarray) -> None:
        greatest = np.fmax(self.value, np.fmax.reduce(values))
        self.rests[greatest > self.value] = 0
        self.value = greatest
        is_there = values == greatest
        self.rests += (is_there[2:] & is_there[1:-1] & is_there[:-2]).sum(axis=0)


def _refuse_wrapping(values: np.ndarray, first: int, counter: tuple[float, float]) -> None:
    """A count that passes its integer's limit reappears at the other end of the range."""
    low, high = counter
    wide = np.fmax.reduce(values) - np.fmin.reduce(values) > _WRAP * (high - low)
    # A cosmic ray or a dropout lands on the limit itself.
    values = np.where(np.isin(values[:, wide], counter), np.nan, values[:, wide])
    wraps = np.abs(np.diff(values, axis=0)) > _WRAP * (high - low)
    if wraps.sum() >= 6:
        raise wrapped(f"from frame {first + wraps.any(axis=1).argmax()} on")


def wrapped(where: str) -> InputError:
    return InputError(
        f"The counts have wrapped around the limit of their integer type, {where}. Export the "
        "recording again in a wider type; if unsigned counts were saved as int16, as uint16."
    )


def pixel_statistics(
    movie: Stream, curves: np.ndarray, counter: tuple[float, float] | None
) -> PixelStatistics:
    """`curves` is (curve, time), and its first row is 1."""
    count = len(curves)
    pixels = int(np.prod(movie.shape[1:]))
    gram = np.zeros((count, count, pixels))  # of the curves, over the frames that a pixel has
    products = np.zeros((count, pixels))
    squares = np.zeros(pixels)
    negatives = np.zeros(pixels)
    low = np.full(pixels, np.inf)
    high = np.full(pixels, -np.inf)
    top = Extreme(pixels)
    bottom = Extreme(pixels)
    for span in spans(movie.shape):
        values = movie.read(span.start, span.stop).reshape(-1, pixels)
        low = np.fmin(low, np.fmin.reduce(values))
        high = np.fmax(high, np.fmax.reduce(values))
        if counter and (high - low > _WRAP * (counter[1] - counter[0])).any():
            _refuse_wrapping(values, span.start, counter)
        if (low < 0).any():
            negatives += (values < 0).sum(axis=0)
        if len(movie.shape) == 2:
            top.update(values)
            bottom.update(-values)
        values = values.astype(float)
        missing = np.isnan(values)
        pairs = curves[:, None, span] * curves[:, span]  # (curve, curve, frame)
        if missing.any():
            values[missing] = 0
            gram += pairs @ ~missing
        else:
            gram += pairs.sum(axis=-1, keepdims=True)
        products += curves[:, span] @ values
        squares += np.einsum("tp,tp->p", values, values)

    seen = np.where(gram[0, 0] > 0, gram[0, 0], np.nan)
    steadying = 1e-12 * np.eye(count)  # for pixels with fewer frames than there are curves
    weights = np.linalg.solve(gram.T + steadying, products.T[..., None])[..., 0].T
    mean = products[0] / seen
    shape = movie.shape[1:]
    return PixelStatistics(
        weights=weights.reshape(count, *shape),
        mean=mean.reshape(shape),
        deviation=np.sqrt((squares / seen - mean**2).clip(0)).reshape(shape),
        varies=(high > low).reshape(shape),
        negative_share=(negatives / seen).reshape(shape),
        clipped_share=((top.rests + bottom.rests) / seen).reshape(shape),
    )
