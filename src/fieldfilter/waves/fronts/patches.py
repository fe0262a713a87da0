"""Neighbouring sites are averaged into about a hundred patches, in which waves are looked for.

A patch is quieter than a pixel, and the search then costs the same for any camera. The waves are
timed later, on the sites themselves.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from fieldfilter.base.frames import spans
from fieldfilter.waves.shared.modes import Sample
from fieldfilter.waves.shared.sites import Layout, spread_out

PATCHES = 100
FEWEST_PATCHES = 4  # of a wave, since a cone has four parameters
_NEIGHBOURS_PER_AXIS = 4
_FARTHEST = 3  # times the usual distance between neighbours: beyond it lies another array


class Patches(NamedTuple):
    of_site: np.ndarray  # (site,): the patch that it belongs to
    positions: np.ndarray  # (patch, axis)
    neighbours: sparse.csr_array  # (patch, patch): the distances between those that are

    @property
    def averaging(self) -> sparse.csr_array:
        """(patch, site)"""
        sites = np.arange(self.of_site.size)
        weights = 1 / np.bincount(self.of_site)[self.of_site]
        return sparse.csr_array((weights.astype(np.float32), (self.of_site, sites)))


def _neighbours(positions: np.ndarray) -> sparse.csr_array:
    count = min(_NEIGHBOURS_PER_AXIS * positions.shape[1], len(positions) - 1)
    distances, nearest = KDTree(positions).query(positions, range(2, count + 2))
    own = np.indices(nearest.shape)[0]
    is_near = distances <= _FARTHEST * np.median(distances)
    entries = distances[is_near], (own[is_near], nearest[is_near])
    one_way = sparse.csr_array(entries, shape=(len(positions), len(positions)))
    return one_way.maximum(one_way.T).tocsr()


def find_patches(layout: Layout) -> Patches:
    """Each site joins the nearest of some sites that are spread out."""
    seeds = layout.positions[spread_out(layout.positions, PATCHES)]
    _, of_site = KDTree(seeds).query(layout.positions)
    _, of_site = np.unique(of_site, return_inverse=True)
    sizes = np.bincount(of_site)
    centres = np.transpose([np.bincount(of_site, axis) / sizes for axis in layout.positions.T])
    return Patches(of_site, centres, _neighbours(centres))


def separate_arrays(patches: Patches) -> tuple[np.ndarray, ...]:
    """The sites of each part of the field that is too far from the rest to follow a wave into it.

    Stray sites, which are too few to hold a wave, belong to the nearest part.
    """
    _, part = csgraph.connected_components(patches.neighbours)
    sizes = np.bincount(part)[part]
    is_in_an_array = sizes >= min(FEWEST_PATCHES, sizes.max())
    _, nearest = KDTree(patches.positions[is_in_an_array]).query(patches.positions)
    of_site = part[is_in_an_array][nearest][patches.of_site]
    return tuple(np.flatnonzero(of_site == one) for one in np.unique(of_site))


def patch_traces(recording: xr.DataArray, sample: Sample, patches: Patches) -> np.ndarray:
    """(patch, time) in units of the sample's scale, with NaN where a patch has no site."""
    averaging = patches.averaging
    traces = np.empty((averaging.shape[0], recording.shape[0]), np.float32)
    for span in spans(recording.shape):
        values = sample.standardised(recording, span).T
        is_missing = np.isnan(values)
        if is_missing.any():
            with np.errstate(invalid="ignore"):
                traces[:, span] = averaging @ np.nan_to_num(values) / (averaging @ ~is_missing)
        else:
            traces[:, span] = averaging @ values
    return traces
