"""The model's own grid, and the smooth modes of which each of its fields is a sum.

The first mode is a constant, so that a resting level such as -65 mV leaves no ripple. The others
are the leading eigenfunctions of a Gaussian kernel on the cortex, less its mean. They are like
cosines, but fit any shape, and are free to slope at its edge.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

from fieldfilter.models.region import Region

LINE_MODES = 40
MAP_SHAPES = 10
_NODES_PER_MODE = {1: 3.0, 2: 2.2}  # along each axis: a firing rate is steeper than its activity
# Of the kernel, in the modes' spacings. A wider one favours the cortex's edge over its middle.
_WIDTH = {1: 1.7, 2: 1.4}


class Modes:
    """`values` is (node, mode). The modes are orthogonal, and each has a mean square of 1."""

    def __init__(self, region: Region, count: int) -> None:
        self.region = region
        self.count = count
        axes = region.low.size
        self.spacing = max(
            (region.volume / count) ** (1 / axes),
            region.sides.max() / count,  # a narrow strip is in effect a line
        )
        self.node_spacing = self.spacing / _NODES_PER_MODE[axes]
        self.nodes, self.weights = region.grid(self.node_spacing)
        # Slightly unequal, so that a square has no two modes that could trade places.
        self._widths = _WIDTH[axes] * self.spacing * np.array([1, 1.01])[:axes]
        shares = self.weights / self.weights.sum()
        kernel = self._kernel(self.nodes)
        self._mean_kernel = shares @ kernel
        # Centred along both axes, its eigenfunctions are orthogonal to the constant.
        kernel -= self._mean_kernel
        kernel -= (kernel @ shares)[:, None]
        root = np.sqrt(shares)[:, None]
        leading = [len(kernel) - (count - 1), len(kernel) - 1]
        sizes, vectors = eigh(root * kernel * root.T, subset_by_index=leading)
        self._from_kernel = (vectors * root / sizes)[:, ::-1]
        self.values = np.column_stack([np.ones(len(root)), (vectors / root)[:, ::-1]])

    def _kernel(self, places: np.ndarray) -> np.ndarray:
        return np.exp(-cdist(places / self._widths, self.nodes / self._widths, "sqeuclidean") / 2)

    def at(self, places: np.ndarray) -> np.ndarray:
        """(place, mode), by Nystrom's formula."""
        varying = (self._kernel(places) - self._mean_kernel) @ self._from_kernel
        return np.column_stack([np.ones(len(places)), varying])

    @cached_property
    def _smoothest(self) -> "Modes":
        return Modes(self.region, 1 + MAP_SHAPES)

    def shapes_at(self, places: np.ndarray) -> np.ndarray:
        """(place, shape): those of a parameter's map, which are the same on any number of modes."""
        shapes = self._smoothest.at(places)[:, 1:]
        return shapes - self.projection[0] @ self._smoothest.at(self.nodes)[:, 1:]

    @property
    def wavenumbers_of_shapes(self) -> np.ndarray:
        return np.sqrt(np.diag(self._smoothest.stiffness)[1:])

    @property
    def stiffness(self) -> np.ndarray:
        """(mode, mode): the mean product of their gradients."""
        steps = 1e-4 * self.spacing * np.eye(self.nodes.shape[1])
        slopes = [
            (self.at(self.nodes + one) - self.at(self.nodes - one)) / 2 / one.sum() for one in steps
        ]
        return np.sum([(slope.T * self.projection[0]) @ slope for slope in slopes], axis=0)

    @property
    def projection(self) -> np.ndarray:
        """(mode, node): from values on the nodes to the modes' coefficients."""
        return self.values.T * self.weights / self.weights.sum()

    @cached_property
    def rings(self) -> tuple[np.ndarray, np.ndarray]:
        """Each distance between nodes, and what a kernel that is 1 just there does to the modes.

        A grid has few distances, so any kernel is a short sum of these (distance, mode, mode).
        """
        gaps = cdist(self.nodes, self.nodes).ravel()
        order = np.argsort(gaps, kind="stable")
        starts = np.flatnonzero(np.diff(gaps[order], prepend=-np.inf) > 1e-9 * self.spacing)
        receiving = self.projection.T
        sending = self.values * self.weights[:, None]
        rings = []
        for pairs in np.split(order, starts[1:]):
            targets, sources = np.divmod(pairs, len(self.nodes))
            rings.append(receiving[targets].T @ sending[sources])
        return gaps[order[starts]], np.array(rings)
