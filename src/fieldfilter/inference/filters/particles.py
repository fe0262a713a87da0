"""The nested particle filter on any model: the paper's Algorithm 2, on a `StateSpace`."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import logsumexp
from jax.scipy.linalg import solve_triangular

from fieldfilter.inference.filters.driver import (
    Assimilate,
    Filter,
    Gaussian,
    Innovations,
    Record,
    sensor_covariance,
)
from fieldfilter.inference.filters.enkf import draw_state
from fieldfilter.inference.sensors import Frames
from fieldfilter.inference.state_space import StateSpace, Theta


class Particles(NamedTuple):
    states: Array  # (N, M, state), augmented by the parameters that each ensemble shares
    inner: Array  # (N, M) log weights
    outer: Array  # (N,) log weights
    key: Array


class Tuning(NamedTuple):
    keys: Array  # (N, M) of them
    jitter: np.ndarray  # each parameter's standard deviation
    resample_below: float
    seed: int


def _moments(weights: Array, values: Array) -> Gaussian:
    weights, values = weights.ravel(), values.reshape(weights.size, -1)
    mean = weights @ values
    return Gaussian(mean, (weights * (values - mean).T) @ (values - mean))


def _resampled(log_weights: Array, below: float, key: Array) -> tuple[Array, Array, Array]:
    """Each particle's ancestor by strata, the new log weights, and the former effective size."""
    count, weights = log_weights.size, jnp.exp(log_weights)
    size = 1 / (weights @ weights)
    points = (jnp.arange(count) + jax.random.uniform(key, (count,))) / count
    ancestors = jnp.searchsorted(weights.cumsum(), points).clip(max=count - 1)
    is_due = size <= below * count
    return (
        jnp.where(is_due, ancestors, jnp.arange(count)),
        jnp.where(is_due, -jnp.log(count), log_weights),
        size,
    )


def _jittered(space: StateSpace, states: Array, sd: np.ndarray, key: Array) -> Array:
    """With probability N^-1/2, redraw an ensemble's parameters from a truncated normal."""
    own = space.split(np.arange(space.size)).augmented
    parameters = states[:, 0, own]
    choosing, drawing = jax.random.split(key)
    low, high = ((end - parameters) / sd for end in space.bounds)
    drawn = parameters + sd * jax.random.truncated_normal(drawing, low, high)
    is_chosen = jax.random.uniform(choosing, (len(states), 1)) < len(states) ** -0.5
    return states.at[:, :, own].set(jnp.where(is_chosen, drawn, parameters)[:, None])


def _start(space: StateSpace, theta: Theta, tuning: Tuning) -> Particles:
    outer, inner = tuning.keys.shape[:2]
    key, drawing = jax.random.split(jax.random.PRNGKey(tuning.seed + 1))
    parameters = jax.random.uniform(drawing, (outer, len(space.augmented)), float, *space.bounds)
    draw_ensemble = jax.vmap(draw_state, (None, None, None, 0))
    states = jax.vmap(draw_ensemble, (None, None, 0, 0))(space, theta, parameters, tuning.keys)
    equal = jnp.full((outer, inner), -np.log(inner)), jnp.full(outer, -np.log(outer))
    return Particles(states, *equal, key)


def _prepare(space: StateSpace, theta: Theta, tuning: Tuning) -> Assimilate:
    root, blur = space.noise_root(theta), space.blur(theta)

    def move_ensemble(states: Array, moment: Array, keys: Array) -> tuple[Array, Array]:
        shared, step = space.split(states[0]).augmented, space.step(theta)

        def move(state: Array, key: Array) -> tuple[Array, Array]:
            after, exposed = step(state, moment, space.white_noise(root, key), shared)
            return after, space.observe(theta, exposed)

        return jax.vmap(move)(states, keys)

    def assimilate(before: Particles, frame: Frames) -> tuple[Particles, Record]:
        key, jittering, moving, within, between = jax.random.split(before.key, 5)
        states = _jittered(space, before.states, tuning.jitter, jittering)
        keys = jax.random.split(moving, before.inner.shape)
        moved, observed = jax.vmap(move_ensemble, (0, None, 0))(states, frame.moment, keys)
        is_sound = jnp.isfinite(moved).all(axis=2)
        states = jnp.where(is_sound[..., None], moved, states)
        observed = jnp.where(is_sound[..., None], observed, 0)
        mean, covariance = _moments(jnp.exp(before.outer[:, None] + before.inner), observed)
        forecast = Gaussian(mean, covariance + blur)

        def innovations(observed: Array, shared: Array) -> Innovations:
            factor = jnp.linalg.cholesky(sensor_covariance(theta, frame, shared))
            whitening = solve_triangular(factor, jnp.eye(len(factor)), lower=True)
            error = frame.values - frame.observation_matrix @ observed
            return Innovations(whitening @ error, jnp.log(jnp.diag(factor)))

        log_density = jnp.apply_along_axis(
            lambda own: innovations(own, blur).log_density(frame.is_seen), 2, observed
        )
        inner = before.inner + jnp.where(is_sound, log_density, -1e30)
        outer = before.outer + logsumexp(inner, axis=1)
        log_evidence = jnp.where(is_sound.any(), logsumexp(outer), jnp.nan)
        inner, outer = jax.nn.log_softmax(inner), jax.nn.log_softmax(outer)
        filtered = _moments(jnp.exp(outer[:, None] + inner), states)

        keys = jax.random.split(within, len(inner))
        ancestors, inner, _ = jax.vmap(_resampled, (0, None, 0))(inner, tuning.resample_below, keys)
        states = jnp.take_along_axis(states, ancestors[..., None], axis=1)
        parents, outer, size = _resampled(outer, tuning.resample_below, between)
        record = Record(log_evidence, innovations(*forecast), forecast, filtered, size)
        return Particles(states[parents], inner[parents], outer, key), record

    return assimilate


def particle_filter(shape: tuple[int, int], jitter: np.ndarray, below: float, seed: int) -> Filter:
    """`shape` is (N, M). It resamples where the effective size falls `below` this share."""
    keys = jax.random.split(jax.random.PRNGKey(seed), shape)
    return Filter("nested", _start, _prepare, Tuning(keys, jitter, below, seed))
