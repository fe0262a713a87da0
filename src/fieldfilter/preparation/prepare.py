"""dF/F, detrending, masking, binning and scaling, a few frames at a time."""

import logging
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from skimage.measure import block_reduce

from fieldfilter.core.errors import InputError
from fieldfilter.core.frames import ReadFrames, on_demand, spans
from fieldfilter.core.storage import POSITION, about, provenance
from fieldfilter.preparation.geometry import pixel_size, time_first
from fieldfilter.preparation.pixels import cortex_mask, survey
from fieldfilter.preparation.settings import Preparation

MIN_FRAMES = 10
_log = logging.getLogger(__name__)


def _bin_sums(frames: np.ndarray, factor: int) -> np.ndarray:
    block = (1, *[factor] * (frames.ndim - 1))
    return frames if factor == 1 else block_reduce(frames, block, np.sum)


def _projection_rms(read: ReadFrames, shape: tuple[int, ...], mask: np.ndarray) -> float:
    squares, count = 0.0, 0
    for span in spans(shape):
        frames = read(span.start, span.stop)
        present = ~np.isnan(frames) & mask
        # A line of sites is its own projection.
        for axis in (1, 2) if frames.ndim == 3 else ((),):
            squares += (np.nansum(frames, axis) ** 2).sum()
            count += present.any(axis).sum()
    return np.sqrt(squares / count)


def prepare(movie: xr.DataArray, *, mask: ArrayLike | None = None, **settings: Any) -> xr.DataArray:
    """Turn a recording into millivolts on the model's grid, zero outside the cortex.

    `mask` is 1 on the cortex; without it, the movie's `mask` coordinate or an automatic one is
    used. The keywords are `signal`, `detrend`, `resolution` and `projection_rms`, as in the
    config. The attribute `preparation` lists what was applied. NaN stays NaN.
    """
    options, movie = Preparation.parse(settings), time_first(movie)
    if movie.time.size < MIN_FRAMES:
        raise InputError(
            f"The recording has {movie.time.size} frames; at least {MIN_FRAMES} are needed. "
            "If it is longer than that, check `axes`."
        )
    raw, rescale = options.signal == "raw", options.signal != "millivolt"
    size, pixels = pixel_size(movie), survey(movie)
    factor = options.bin_factor(size)
    given = movie.coords.get("mask") if mask is None else mask
    if isinstance(given, xr.DataArray) and set(given.dims) == set(movie.dims[1:]):
        given = given.transpose(*movie.dims[1:])
    cortex, masking = cortex_mask(pixels, None if given is None else np.asarray(given), raw)
    kept = 2 * _bin_sums(cortex[None], factor)[0] >= factor**cortex.ndim
    if kept.sum() < 3:
        raise InputError(
            f"At a resolution of {options.resolution:g} mm, with pixels of {size:g} mm, only "
            f"{kept.sum()} bins lie on the cortex. Check `pixel_size`, or lower `resolution`."
        )

    def read(start: int, stop: int) -> np.ndarray:
        values = movie.variable[start:stop].values.astype(float)
        if rescale:
            values -= pixels.mean
        if rescale and options.detrend:
            values -= pixels.slope * np.subtract.outer(np.arange(start, stop), pixels.mean_frame)
        with np.errstate(invalid="ignore", divide="ignore"):
            if raw:
                values /= pixels.mean
            used = cortex & ~np.isnan(values)
            binned = _bin_sums(np.where(used, values, 0), factor) / _bin_sums(used, factor)
        return np.where(kept, binned, 0)

    scale = options.projection_rms / _projection_rms(read, movie.shape, kept) if rescale else 1.0

    def read_scaled(start: int, stop: int) -> np.ndarray:
        # Binning shrinks frames, so a chunk of the result can be many chunks of the source.
        parts = spans((stop - start, *movie.shape[1:]))
        return scale * np.concatenate([read(start + p.start, start + p.stop) for p in parts])

    steps = {
        "dF/F against each pixel's mean": raw,
        "mean removed": options.signal == "relative",
        "linear detrend": rescale and options.detrend,
        masking: True,
        f"binned by {factor} to {factor * size:g} mm": factor > 1,
        f"scaled by {scale:.6g} to projections of {options.projection_rms:g} mV RMS": rescale,
    }
    applied = "; ".join(step for step, done in steps.items() if done)
    _log.info("Prepared: %s", applied)
    space = movie.dims[1:]
    coords = {"time": movie.time.variable, "mask": (space, kept, about("cortex"))}
    for axis, count in zip(space, kept.shape, strict=True):
        first = movie[axis].values[0] if axis == "r" else 0
        centres = first + (np.arange(count) * factor + (factor - 1) / 2) * size
        coords[str(axis)] = (axis, centres, POSITION)
    frames = on_demand(read_scaled, (movie.time.size, *kept.shape), movie.dtype)
    attrs = about("prepared signal", "mV") | provenance(movie) | {"preparation": applied}
    return xr.DataArray(frames, coords, movie.dims, attrs=attrs)
