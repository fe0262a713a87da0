"""Each pixel's mean, trend and range, from one pass over a movie, and the mask they suggest."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fieldfilter.core.errors import InputError
from fieldfilter.core.frames import chunks


class PixelStatistics(NamedTuple):
    """NaN for a pixel that is never seen."""

    mean: np.ndarray
    mean_frame: np.ndarray
    slope: np.ndarray  # per frame
    varies: np.ndarray
    negative_share: np.ndarray


def survey(movie: xr.DataArray) -> PixelStatistics:
    shape = movie.shape[1:]
    powers, products = np.zeros((3, *shape)), np.zeros((2, *shape))
    low, high, negatives = np.full(shape, np.inf), np.full(shape, -np.inf), np.zeros(shape)
    for span, values in chunks(movie):
        if (infinite := np.isinf(values)).any():
            frame = span.start + np.argwhere(infinite)[0, 0]
            raise InputError(f"Frame {frame} holds an infinite value. Mark missing values as NaN.")
        low, high = np.fmin(low, np.fmin.reduce(values)), np.fmax(high, np.fmax.reduce(values))
        negatives += (values < 0).sum(axis=0)
        missing = np.isnan(values)
        values[missing] = 0
        basis = np.arange(span.start, span.stop, dtype=float) ** np.arange(3)[:, None]
        powers += np.tensordot(basis, ~missing, 1)
        products += np.tensordot(basis[:2], values, 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        (_, frame, frame_square), (mean, product) = powers / powers[0], products / powers[0]
        slope = (product - frame * mean) / (frame_square - frame**2)
        return PixelStatistics(mean, frame, slope, high > low, negatives / powers[0])


def cortex_mask(
    pixels: PixelStatistics, given: np.ndarray | None, raw: bool
) -> tuple[np.ndarray, str]:
    """The pixels to use, and a phrase that says how they were chosen."""
    if not pixels.varies.any():
        raise InputError(
            "The recording is constant or all NaN: no pixel changes over time. "
            "Check that `path` and `variable` name the movie."
        )
    if given is not None:
        if given.shape != pixels.mean.shape:
            raise InputError(
                f"The mask has the shape {given.shape}, but a frame has {pixels.mean.shape}. "
                "Give a mask of the frames' shape, or check `axes`."
            )
        mask, rule = given.astype(float) >= 0.5, "given, at 0.5 and above"
    elif raw:
        # A percentile, since one hot pixel would set the maximum.
        bright = np.percentile(pixels.mean[pixels.varies], 99.5)
        mask, rule = pixels.mean >= bright - abs(bright) / 2, "at least half as bright as the top"
    else:
        mask, rule = pixels.varies, "pixels that vary"
    mask = mask & pixels.varies
    if not mask.any():
        raise InputError("The mask holds no pixel that varies. It must be 1 on the cortex.")
    if raw and ((pixels.mean[mask] <= 0).any() or pixels.negative_share[mask].mean() > 0.05):
        raise InputError(
            "signal is 'raw', but the values go negative, so they are not camera counts. "
            "Set signal to 'relative' (dF/F) or 'millivolt'."
        )
    return mask, f"mask of {mask.sum()} of {mask.size} pixels ({rule})"
