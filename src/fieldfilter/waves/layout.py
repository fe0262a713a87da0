"""A movie, a line and an array of electrodes as one case: sites with positions."""

import logging
from typing import NamedTuple

import numpy as np
import xarray as xr

from fieldfilter.core.errors import InputError
from fieldfilter.core.frames import evenly_spread

_THIN = 0.02  # width over length, below which sites count as a line
_log = logging.getLogger(__name__)


def drawn_positions(data: xr.DataArray | xr.Dataset) -> np.ndarray:
    """(site, 2) as right and up, or (site, 1) along a line, in mm. A movie's y runs down."""
    if "r" in data.dims:
        return data.r.values[:, None].astype(float)
    if "site" in data.dims:
        return np.column_stack([data.x.values, data.y.values]).astype(float)
    down, right = np.meshgrid(data.y.values, data.x.values, indexing="ij")
    return np.column_stack([right.ravel(), -down.ravel()]).astype(float)


class Layout(NamedTuple):
    places: np.ndarray  # (site,): which of a flattened frame's values are used
    positions: np.ndarray  # (site, 1 or 2), from their centre
    heading: float | None  # of a line, degrees; `None` for sites in a plane

    @property
    def spread(self) -> np.ndarray:
        """The standard deviation of each coordinate."""
        return self.positions.std(axis=0)

    @property
    def spacing(self) -> float:
        """The typical distance to the nearest other site."""
        some = self.positions[self.thinned(200)]
        distances = np.linalg.norm(some[:, None] - self.positions, axis=-1)
        return float(np.median(np.where(distances > 0, distances, np.inf).min(axis=1)))

    def thinned(self, most: int) -> np.ndarray:
        """Up to `most` sites, from all over the field."""
        count = len(self.positions)
        if count <= most:
            return np.arange(count)
        return np.unique((evenly_spread(most) * count).astype(int))


def layout_of(recording: xr.DataArray, usable: np.ndarray) -> Layout:
    places = np.flatnonzero(usable)
    positions = drawn_positions(recording)[places]
    if len(np.unique(positions, axis=0)) < 3 or not np.isfinite(positions).all():
        raise InputError(
            "Waves need at least 3 sites that vary, at distinct and known positions. Check the "
            "recording, its mask and its coordinates."
        )
    positions = positions - positions.mean(axis=0)
    if positions.shape[1] == 1:
        return Layout(places, positions, heading=0.0)
    variances, axes = np.linalg.eigh(np.cov(positions.T))
    if variances[0] > _THIN**2 * variances[1]:
        return Layout(places, positions, heading=None)
    heading = np.degrees(np.arctan2(axes[1, 1], axes[0, 1])).round(6) % 180
    _log.warning(
        "The sites lie on one line, so speeds are along it, and positive towards %.3g degrees.",
        heading,
    )
    along = positions @ [np.cos(np.radians(heading)), np.sin(np.radians(heading))]
    return Layout(places, along[:, None], float(heading))
