"""A movie, a line and an array of electrodes as one case: sites with positions."""

import logging
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.spatial.distance import cdist

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import evenly_spread
from fieldfilter.base.storage import POSITION, about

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


def spread_out(positions: np.ndarray, most: int) -> np.ndarray:
    """Up to `most` of the sites: each is the farthest from those before it."""
    chosen = [0]
    distance = np.full(len(positions), np.inf)
    while len(chosen) < min(most, len(positions)):
        distance = np.minimum(distance, np.linalg.norm(positions - positions[chosen[-1]], axis=1))
        chosen.append(int(distance.argmax()))
    return np.array(chosen)


class Layout(NamedTuple):
    places: np.ndarray  # (site,): which of a flattened frame's values are used
    positions: np.ndarray  # (site, 1 or 2), from their centre
    heading: float | None  # of a line, degrees; `None` for sites in a plane
    offsets: np.ndarray | None = None  # (site,): if given, sites are read on the average reference
    arrays: tuple[np.ndarray, ...] = ()  # then the sites of each array, which has its own average
    common: np.ndarray | None = None  # (site,): the map of what that removes, if it is uneven

    @property
    def spread(self) -> np.ndarray:
        """The standard deviation of each coordinate."""
        return self.positions.std(axis=0)

    @property
    def spacing(self) -> float:
        """The typical distance to the nearest other site."""
        some = self.positions[self.thinned(200)]
        distances = cdist(some, self.positions)
        return float(np.median(np.where(distances > 0, distances, np.inf).min(axis=1)))

    def read(self, recording: xr.DataArray, span: slice) -> np.ndarray:
        """(frame, site): a copy of these sites' values."""
        frames = recording.variable[span].values
        values = np.take(frames.reshape(len(frames), -1), self.places, axis=1)
        if self.offsets is None:
            return values
        values = values - self.offsets
        for array in self.arrays:
            own, common = values[:, array], self.common_map(array).astype(values.dtype)
            known = ~np.isnan(own) @ common**2
            course = np.nansum(own * common, axis=1) / np.where(known > 0, known, 1)
            values[:, array] = own - np.outer(course, common)
        return values

    def common_map(self, array: np.ndarray) -> np.ndarray:
        """Of those sites, with a mean square of 1."""
        common = np.ones(array.size) if self.common is None else self.common[array]
        return common / np.sqrt(np.mean(common**2))

    def on_the_cortex(self, values: np.ndarray, recording: xr.DataArray) -> np.ndarray:
        """(..., site) in the shape of the recording's frames, with NaN where it was not used."""
        frame = recording.shape[1:]
        whole = np.full((*values.shape[:-1], int(np.prod(frame))), np.nan, values.dtype)
        whole[..., self.places] = values
        return whole.reshape(*values.shape[:-1], *frame)

    def thinned(self, most: int) -> np.ndarray:
        """Up to `most` sites, from all over the field."""
        count = len(self.positions)
        if count <= most:
            return np.arange(count)
        return np.unique((evenly_spread(most) * count).astype(int))


def own_coordinates(recording: xr.DataArray) -> dict[str, tuple]:
    """Those of the recording's sites, for a result."""
    coords = {}
    for name in "y", "x", "r", "site":
        if name in recording.coords:
            meaning = about("electrode") if name == "site" else POSITION
            coords[name] = recording[name].dims, recording[name].values, meaning
    return coords


def own_places(points: np.ndarray, layout: Layout, recording: xr.DataArray) -> np.ndarray:
    """(point, 2): the recording's own x and y of `points` that count as the layout's positions do.

    On a line of `r`, that is x, and y is NaN.
    """
    drawn = drawn_positions(recording)[layout.places]
    if "r" in recording.dims:
        return np.column_stack([drawn.mean() + points[:, 0], np.full(len(points), np.nan)])
    if layout.heading is not None:
        angle = np.radians(layout.heading)
        points = points * [np.cos(angle), np.sin(angle)]
    return (drawn.mean(axis=0) + points) * (1, 1 if "site" in recording.dims else -1)


def direction_of(vectors: np.ndarray, heading: float | None) -> np.ndarray:
    """Degrees, of `vectors` (..., axis). Along a line there are only two."""
    if heading is None:
        return np.degrees(np.arctan2(vectors[..., 1], vectors[..., 0])) % 360
    return np.where(vectors[..., 0] >= 0, heading, heading + 180)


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
