"""A sigma-point filter: points that match the state's mean and covariance follow the model.

The points are those of the spherical cubature rule, turned by a fixed rotation. The rule's own lie
far out along single axes, where a sigmoid saturates. Once turned, they are close to Gaussian along
every direction. Each point has its own noise, with a steady part and a trend over the frame.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import solve_triangular

from fieldfilter.inference.filters import gaussian
from fieldfilter.inference.filters.driver import Assimilate, Filter, Gaussian
from fieldfilter.inference.filters.gaussian import Prediction
from fieldfilter.inference.state_space import StateSpace, Theta


def unit_points(dimensions: int) -> np.ndarray:
    """(point, dimension): mirrored, and with exactly the identity for their covariance."""
    rotation, _ = np.linalg.qr(np.random.default_rng(0).standard_normal((dimensions, dimensions)))
    return np.sqrt(dimensions) * np.vstack([rotation, -rotation])


def _prepare(space: StateSpace, theta: Theta, _: Any) -> Assimilate:
    step, root = space.step(theta), space.noise_root(theta) / jnp.sqrt(space.frame_step)
    size, sources = root.shape
    of_state, steady, trend = np.hsplit(unit_points(size + 2 * sources), [size, size + sources])
    pushes = steady @ root.T, np.sqrt(3) * trend @ root.T
    # A variable without noise can be known exactly, and its covariance then has no Cholesky factor.
    floor = 1e-14 * jnp.sum(space.initial(theta)[1] ** 2, axis=1) + 1e-24

    def move(state: Array, moment: Array, steady: Array, trend: Array) -> Array:
        after, exposed = step(state, moment, lambda _, at: steady + jnp.outer(2 * at - 1, trend))
        return jnp.concatenate([after, space.observe(theta, exposed)])

    def predict(before: Gaussian, moment: Array) -> Prediction:
        jitter = jnp.diag(1e-9 * jnp.abs(jnp.diag(before.covariance)) + floor)
        factor = jnp.linalg.cholesky(before.covariance + jitter)
        points = before.mean + of_state @ factor.T
        moved = jax.vmap(move, (0, None, 0, 0))(points, moment, *pushes)
        mean = moved.mean(axis=0)
        anomalies = moved - mean
        covariance = anomalies.T @ anomalies / len(moved)
        regression = solve_triangular(factor.T, of_state.T @ anomalies / len(moved)).T
        return Prediction(
            Gaussian(mean[:size], covariance[:size, :size]),
            Gaussian(mean[size:], covariance[size:, size:]),
            covariance[size:, :size],
            regression[:size],
            regression[size:],
        )

    return gaussian.with_update(space, theta, predict)


UKF = Filter("ukf", gaussian.start, _prepare, sources_are_costly=True, difference=1e-5)
