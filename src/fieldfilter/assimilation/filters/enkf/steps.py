"""A square-root ensemble Kalman filter. Each member follows the model, with its own parameters."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import solve_triangular

from fieldfilter.assimilation.filters.field_problem import Block, Innovations, Seen
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.equations import Equations, Values


class Ensemble(NamedTuple):
    members: Array  # (member, state)
    key: Array


def moments(members: Array) -> tuple[Array, Array]:
    return members.mean(axis=0), jnp.cov(members.T)


def update(members: Array, forecasts: Array, y: Array, noise: Array) -> tuple[Array, Innovations]:
    """Andrews's update, which gives the Kalman filter's mean and covariance with no random draw."""
    mean, covariance = moments(forecasts)
    anomalies = forecasts - mean
    cross = anomalies.T @ (members - members.mean(axis=0)) / (len(members) - 1)
    root = jnp.linalg.cholesky(covariance + jnp.diag(noise**2))
    gain = solve_triangular(root, cross, lower=True)
    whitened = solve_triangular(root, y - mean, lower=True)
    shrinking = solve_triangular(root + jnp.diag(noise), anomalies.T, lower=True).T
    members = members + (whitened - shrinking) @ gain

    # By chance correlations alone, each combination that the frame measures takes the share
    # 1 / (N - 1) of every variance. Unless that is given back, the parameters' spread vanishes.
    measured = (solve_triangular(root, anomalies.T, lower=True) ** 2).sum() / (len(members) - 1)
    inflation = jnp.sqrt(1 + measured / (len(members) - 1))
    members = members.mean(axis=0) + inflation * (members - members.mean(axis=0))
    return members, Innovations(whitened, jnp.log(jnp.diag(root)))


@partial(jax.jit, static_argnums=0)
def start(
    equations: Equations, cortex: Cortex, values: Values, parameters: Array, size: float, seed: int
) -> Ensemble:
    """`parameters` is (member, carried parameter)."""
    key, own = jax.random.split(jax.random.PRNGKey(seed))

    def member(carried: Array, key: Array) -> Array:
        mean = equations.first_mean(cortex, equations.with_carried(values, carried))
        root = equations.first_root(cortex, values, size)
        return mean + root @ jax.random.normal(key, mean.shape)

    return Ensemble(jax.vmap(member)(parameters, jax.random.split(own, len(parameters))), key)


@partial(jax.jit, static_argnums=(0, 1))
def filter_block(
    equations: Equations,
    records: bool,
    cortex: Cortex,
    values: Values,
    ensemble: Ensemble,
    block: Block,
) -> tuple[Ensemble, tuple]:
    """The ensemble after the block, and each frame's innovations, or with `records` all else."""
    root = equations.noise_root(cortex, values, block.frame_step)
    modes = cortex.to_nodes.shape[1]

    def assimilate(before: Ensemble, frame: tuple) -> tuple[Ensemble, tuple]:
        time, (y, reading, is_seen) = frame
        key, *own = jax.random.split(before.key)
        clock = time - block.frame_step, block.frame_step, block.substeps

        def move(member: Array, key: Array) -> Array:
            rates = equations.rates(cortex, equations.with_carried(values, member))
            return equations.advance_with_noise(cortex, rates, member, clock, root, key)

        members = jax.vmap(move)(before.members, jax.random.split(own[0], len(before.members)))
        visible = jax.vmap(equations.visible, (None, 0, None))(values, members, modes)
        noise = jnp.where(is_seen, values["observation_noise"], 1)
        members, innovations = update(members, visible @ reading.T, y, noise)
        after = Ensemble(members.clip(*block.bounds), key)
        if not records:
            return after, (innovations,)
        log_density = innovations.log_density(is_seen)
        return after, (log_density, Seen(*moments(visible)), moments(after.members), ())

    return jax.lax.scan(assimilate, ensemble, (block.time, block.channels))
