"""A square-root ensemble Kalman filter. Each member follows the model, with its own parameters."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import solve_triangular

from fieldfilter.inference.filters.driver import (
    Assimilate,
    Filter,
    Gaussian,
    Innovations,
    Record,
    sensor_covariance,
)
from fieldfilter.inference.sensors import Frames
from fieldfilter.inference.state_space import StateSpace, Theta


class Ensemble(NamedTuple):
    members: Array  # (member, state)
    key: Array


def moments(members: Array) -> Gaussian:
    return Gaussian(members.mean(axis=0), jnp.cov(members.T))


def draw_state(space: StateSpace, theta: Theta, parameters: Array, key: Array) -> Array:
    mean, root = space.initial(space.with_augmented(theta, parameters))
    return mean + root @ jax.random.normal(key, mean.shape)


def update(members: Array, forecasts: Array, y: Array, noise: Array) -> tuple[Array, Innovations]:
    """Andrews's update, which gives the Kalman filter's mean and covariance with no random draw."""
    mean, covariance = moments(forecasts)
    anomalies = forecasts - mean
    cross = anomalies.T @ (members - members.mean(axis=0)) / (len(members) - 1)
    root = jnp.linalg.cholesky(covariance + noise)
    gain = solve_triangular(root, cross, lower=True)
    whitened = solve_triangular(root, y - mean, lower=True)
    shrinking = solve_triangular(root + jnp.linalg.cholesky(noise), anomalies.T, lower=True).T
    members = members + (whitened - shrinking) @ gain

    # By chance correlations alone, each combination that the frame measures takes the share
    # 1 / (N - 1) of every variance. Unless that is given back, the parameters' spread vanishes.
    measured = (solve_triangular(root, anomalies.T, lower=True) ** 2).sum() / (len(members) - 1)
    inflation = jnp.sqrt(1 + measured / (len(members) - 1))
    members = members.mean(axis=0) + inflation * (members - members.mean(axis=0))
    return members, Innovations(whitened, jnp.log(jnp.diag(root)))


def _start(space: StateSpace, theta: Theta, tuning: tuple[Array, int]) -> Ensemble:
    parameters, seed = tuning
    key, drawing = jax.random.split(jax.random.PRNGKey(seed))
    keys = jax.random.split(drawing, len(parameters))
    return Ensemble(jax.vmap(draw_state, (None, None, 0, 0))(space, theta, parameters, keys), key)


def _prepare(space: StateSpace, theta: Theta, _: tuple[Array, int]) -> Assimilate:
    step, root, blur = space.step(theta), space.noise_root(theta), space.blur(theta)

    def move(member: Array, moment: Array, key: Array) -> tuple[Array, Array]:
        after, exposed = step(member, moment, space.white_noise(root, key))
        return after, space.observe(theta, exposed)

    def assimilate(before: Ensemble, frame: Frames) -> tuple[Ensemble, Record]:
        key, moving = jax.random.split(before.key)
        keys = jax.random.split(moving, len(before.members))
        members, observed = jax.vmap(move, (0, None, 0))(before.members, frame.moment, keys)
        forecasts = observed @ frame.observation_matrix.T
        noise = sensor_covariance(theta, frame, blur)
        members, innovations = update(members, forecasts, frame.values, noise)
        members = space.within_bounds(members)
        mean, covariance = moments(observed)
        forecast = Gaussian(mean, covariance + blur)
        log_density = innovations.log_density(frame.is_seen)
        return Ensemble(members, key), Record(log_density, innovations, forecast, moments(members))

    return assimilate


def ensemble_filter(parameters: np.ndarray, seed: int) -> Filter:
    """`parameters` is (member, augmented parameter), at the start."""
    # The step of its derivatives is wide enough for a model whose rates jump.
    return Filter("enkf", _start, _prepare, (parameters, seed), difference=0.01)
