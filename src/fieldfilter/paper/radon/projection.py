"""The Radon transform: a movie becomes observations along a line.

Each node of the line gets the sum of the pixels along a chord across it. That is linear, and the
same for every frame, so one sparse matrix of (node, pixel) serves the whole movie.
"""

import logging
import math

import numpy as np
import xarray as xr
from scipy import sparse

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import chunks
from fieldfilter.base.geometry import as_movie, pixel_size, rising, time_first
from fieldfilter.base.storage import POSITION, about, provenance

_log = logging.getLogger(__name__)


def radon_matrix(shape: tuple[int, ...], angle: float) -> sparse.csr_array:
    """The map (offset, flat pixel) of `skimage.transform.radon(circle=False)`."""
    side = math.ceil(math.sqrt(2) * max(shape))
    along, offset = np.indices((side, side)).reshape(2, -1) - side // 2
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    y = cos * along - sin * offset + shape[0] // 2
    x = sin * along + cos * offset + shape[1] // 2
    # Each point of a line takes its value from the four pixels around it.
    rows = np.floor(y).astype(int) + np.array([[0], [0], [1], [1]])
    columns = np.floor(x).astype(int) + np.array([[0], [1], [0], [1]])
    weights = (1 - np.abs(y - rows)) * (1 - np.abs(x - columns))
    used = (weights > 1e-12) & (rows >= 0) & (rows < shape[0]) & (columns >= 0)
    used &= columns < shape[1]
    lines = np.broadcast_to(offset + side // 2, used.shape)
    entries = weights[used], (lines[used], (rows * shape[1] + columns)[used])
    return sparse.csr_array(entries, shape=(side, shape[0] * shape[1]))


def cropped_matrix(mask: np.ndarray, angle: float) -> sparse.csr_array:
    """`radon_matrix` for the masked pixels, on the nodes that they reach."""
    matrix = radon_matrix(mask.shape, angle).multiply(mask.reshape(1, -1)).tocsr()
    reached = np.flatnonzero(matrix.sum(axis=1))
    return matrix[reached[0] : reached[-1] + 1]


def line_sums(matrix: sparse.csr_array, frames: np.ndarray) -> np.ndarray:
    """Project frames. A line's missing pixels count as its mean; with half missing, it is NaN."""
    pixels = np.ascontiguousarray(frames.reshape(len(frames), -1).T)
    missing = np.isnan(pixels)
    if not missing.any():
        return (matrix @ pixels).T
    chord = matrix.sum(axis=1)[:, None]
    seen = 1 - matrix @ missing / np.where(chord > 0, chord, 1)
    return (matrix @ np.where(missing, 0, pixels) / np.where(seen > 0.5, seen, np.nan)).T


def project(movie: xr.DataArray, angle: float = 0) -> xr.DataArray:
    """Sum a movie along parallel lines: its Radon transform at one angle.

    Parameters
    ----------
    movie
        A prepared movie, or electrodes that fill a grid. A line is returned as it is.
    angle
        In degrees. At 0 each column is summed and r runs with x; at 90, r runs against y.

    Returns
    -------
    Observations on (time, r), at the nodes that the movie's `mask` reaches. The coordinate `chord`
    is each line's length within the mask.
    """
    movie = as_movie(rising(time_first(movie)))
    if movie.ndim == 2:
        return movie.where(movie.mask).drop_vars("mask") if "mask" in movie.coords else movie
    if not isinstance(angle, int | float | np.number) or not math.isfinite(angle):
        raise InputError(f"angle must be a number of degrees (got {angle!r}).")
    if "mask" in movie.coords:
        mask = movie.mask.transpose("y", "x").values.astype(float) >= 0.5
    else:
        mask = np.any([(~np.isnan(frames)).any(axis=0) for _, frames in chunks(movie)], axis=0)
    if not mask.any():
        raise InputError("No pixel is left to project: the mask is empty, or the movie all NaN.")
    matrix, size = cropped_matrix(mask, angle), pixel_size(movie)
    observed = np.empty((movie.time.size, matrix.shape[0]))
    for span, frames in chunks(movie):
        observed[span] = line_sums(matrix, frames)
    _log.info(
        "Projected at %g degrees onto %d nodes; %.2f %% of the values are missing",
        angle,
        matrix.shape[0],
        100 * np.isnan(observed).mean(),
    )
    coords = {
        "time": movie.time.variable,
        "r": ("r", np.arange(matrix.shape[0]) * size, POSITION),
        "chord": ("r", matrix.sum(axis=1) * size, about("length of cortex under a node", "mm")),
    }
    attrs = about("observations", movie.attrs.get("units", "mV")) | provenance(movie)
    return xr.DataArray(observed, coords, ("time", "r"), "observed", attrs | {"angle": angle})
