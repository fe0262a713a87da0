"""The Kalman update. The extended and the sigma-point filter differ only in their prediction."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import solve_triangular

from fieldfilter.inference.filters.driver import (
    Assimilate,
    Gaussian,
    Innovations,
    Record,
    sensor_covariance,
)
from fieldfilter.inference.sensors import Frames
from fieldfilter.inference.state_space import StateSpace, Theta


class Prediction(NamedTuple):
    """Of a frame's state, and of what the sensors observe during that frame."""

    state: Gaussian
    observed: Gaussian
    cross: Array  # (observed, state): their covariance
    transition: Array  # (state, state): the derivative by the last frame's state
    observed_transition: Array  # (observed, state): likewise


class Linearisation(NamedTuple):
    """What the smoother needs of each frame. The last two are whitened."""

    transition: Array
    observed_transition: Array
    observation_matrix: Array  # (channel, observed)
    gain: Array  # (channel, state)


def start(space: StateSpace, theta: Theta, _: Any) -> Gaussian:
    mean, root = space.initial(theta)
    return Gaussian(mean, root @ root.T)


def with_update(
    space: StateSpace, theta: Theta, predict: Callable[[Gaussian, Array], Prediction]
) -> Assimilate:
    blur = space.blur(theta)

    def assimilate(before: Gaussian, frame: Frames) -> tuple[Gaussian, Record]:
        state, observed, cross, *transitions = predict(before, frame.moment)
        forecast = Gaussian(observed.mean, observed.covariance + blur)
        root = jnp.linalg.cholesky(sensor_covariance(theta, frame, forecast.covariance))
        error = frame.values - frame.observation_matrix @ forecast.mean
        both = jnp.column_stack([frame.observation_matrix, error])
        both = solve_triangular(root, both, lower=True)
        matrix, whitened = both[:, :-1], both[:, -1]

        gain = matrix @ cross
        covariance = state.covariance - gain.T @ gain
        mean = space.within_bounds(state.mean + whitened @ gain)
        after = Gaussian(mean, (covariance + covariance.T) / 2)
        innovations = Innovations(whitened, jnp.log(jnp.diag(root)))
        linearisation = Linearisation(transitions[0], transitions[1], matrix, gain)
        log_density = innovations.log_density(frame.is_seen)
        return after, Record(log_density, innovations, forecast, after, linearisation)

    return assimilate
