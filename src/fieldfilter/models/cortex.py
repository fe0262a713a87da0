"""What a model is given: the places of its nodes, and a way to connect them."""

from collections.abc import Callable
from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from fieldfilter.models.modes import Modes


class Cortex(NamedTuple):
    nodes: Array  # (node, axis), mm
    up: Array  # (node,): how far up each is drawn
    to_nodes: Array  # (node, mode)
    to_modes: Array  # (mode, node)
    volume: Array  # its length or its area
    distances: Array
    rings: Array  # (distance, mode, mode)
    stiffness: Array  # (mode, mode): minus the Laplacian
    shapes: Array  # (node, shape) of a parameter's map

    @classmethod
    def of(cls, modes: Modes) -> Self:
        up = np.zeros(len(modes.nodes))
        if modes.nodes.shape[1] == 2:
            up = -modes.nodes[:, 1] if modes.region.y_runs_down else modes.nodes[:, 1]
        arrays = modes.nodes, up, modes.values, modes.projection, modes.weights.sum(), *modes.rings
        return cls(*map(jnp.asarray, (*arrays, modes.stiffness, modes.shapes_at(modes.nodes))))

    @property
    def dimensions(self) -> int:
        """1 on a line, and 2 on a sheet."""
        return self.nodes.shape[1]

    @property
    def modes(self) -> int:
        return self.to_nodes.shape[1]

    @property
    def x(self) -> Array:
        """Each node's x, in mm. On a line it is r."""
        return self.nodes[:, 0]

    @property
    def y(self) -> Array:
        """Each node's y, in mm. On a line it is 0."""
        return self.nodes[:, 1] if self.dimensions == 2 else jnp.zeros_like(self.x)

    def along(self, direction: float) -> Array:
        """Each node's distance from the middle towards `direction`, as `find_waves` counts it."""
        angle = jnp.radians(direction)
        distance = self.x * jnp.cos(angle) + self.up * jnp.sin(angle)
        return distance - (distance.max() + distance.min()) / 2

    def kernel(self, weight: Callable[[Array], Array]) -> Callable[[Array], Array]:
        """The function that integrates `weight(distance)` times a rate over the cortex."""
        # With as many distances as nodes, a map within `weight` would pass for one of distance.
        distances = jnp.pad(self.distances, (0, int(self.distances.size == self.x.size)), "edge")
        weights = jnp.broadcast_to(weight(distances), distances.shape)[: len(self.rings)]
        return self._linear(jnp.tensordot(weights, self.rings, 1))

    def connections(self, weight: Callable[..., Array]) -> Callable[[Array], Array]:
        """As `kernel`, for a `weight(x, y, from_x, from_y)` of both places."""
        weights = weight(self.x[:, None], self.y[:, None], self.x[None], self.y[None])
        weights = jnp.broadcast_to(weights, (self.x.size, self.x.size))
        return self._linear(self.volume * self.to_modes @ weights @ self.to_modes.T)

    def laplacian(self, field: Array) -> Array:
        """With no flux through the edge, in the weak form."""
        return -self.to_nodes @ (self.stiffness @ (self.to_modes @ field))

    def mean(self, field: Array) -> Array:
        """Over the cortex."""
        return self.to_modes[0] @ field

    def _linear(self, between_modes: Array) -> Callable[[Array], Array]:
        from_modes = self.to_nodes @ between_modes
        return lambda field: from_modes @ (self.to_modes @ field)

    def smooth_covariance(self, length: Array | float) -> Array:
        """Between the modes, of noise with a variance of 1 and a Gaussian correlation."""
        covariance = jnp.tensordot(jnp.exp(-((self.distances / length) ** 2) / 2), self.rings, 1)
        return covariance / self.volume
