"""The extended Kalman filter. The mean follows the model, and the covariance its Jacobian."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import solve_triangular

from fieldfilter.assimilation.filters.field_problem import Block, Innovations, Seen
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.equations import Equations, Values


class Belief(NamedTuple):
    mean: Array  # (state,)
    covariance: Array  # (state, state)


class Steps(NamedTuple):
    """What the smoother needs of each frame. All but the first are whitened."""

    transition: Array  # (state, state)
    reading: Array  # (channel, state)
    gain: Array  # (channel, state)
    innovation: Array  # (channel,)


def spread(jacobian: Array, root: Array, frame_step: float, substeps: int) -> tuple[Array, Array]:
    """A frame's transition exp(J dt), and the covariance of the noise that enters throughout it.

    Both come from Taylor's series for one short step, which is then doubled. `root` is a
    square root of the noise's covariance in a second.
    """
    doublings = jnp.ceil(jnp.log2(substeps) - 1e-6).astype(int)
    h = frame_step / 2**doublings
    step, identity = h * jacobian, jnp.eye(len(jacobian))
    average = identity + step @ (identity / 2 + step @ (identity / 6 + step / 24))  # over the step
    steady = average @ root  # the effect of the noise's mean over the step
    sloping = step @ steady / jnp.sqrt(12)  # and that of its trend

    def double(_: Array, short: tuple[Array, Array]) -> tuple[Array, Array]:
        transition, added = short
        return transition @ transition, transition @ added @ transition.T + added

    first = identity + step @ average, h * (steady @ steady.T + sloping @ sloping.T)
    return jax.lax.fori_loop(0, doublings, double, first)


def update(
    belief: Belief, error: Array, reading: Array, variances: Array
) -> tuple[Belief, Innovations, Array, Array]:
    """Condition on a frame that lies `error` from its forecast."""
    cross = reading @ belief.covariance
    root = jnp.linalg.cholesky(cross @ reading.T + jnp.diag(variances))
    whitening = solve_triangular(root, jnp.eye(len(root)), lower=True)
    whitened, gain = whitening @ error, whitening @ cross
    covariance = belief.covariance - gain.T @ gain
    after = Belief(belief.mean + whitened @ gain, (covariance + covariance.T) / 2)
    return after, Innovations(whitened, jnp.log(jnp.diag(root))), whitening, gain


def _curvature(
    equations: Equations, cortex: Cortex, rates: Callable, t: Array, belief: Belief
) -> Array:
    """The velocity's average over the fields' uncertainty, less its value at their mean."""
    modes = cortex.to_nodes.shape[1]
    count = modes * len(equations.fields)
    among = belief.covariance[:count, :count]
    root = jnp.linalg.cholesky(among + 1e-10 * among.trace() * jnp.eye(count))
    nudges = jnp.pad(root.T, [(0, 0), (0, belief.mean.size - count)])

    def velocity(state: Array) -> Array:
        return equations.velocity(cortex, rates, t, equations.split(state, modes))

    both_ways = jax.vmap(velocity)(belief.mean + jnp.vstack([nudges, -nudges]))
    return (both_ways - velocity(belief.mean)).sum(axis=0) / 2


@partial(jax.jit, static_argnums=0)
def start(equations: Equations, cortex: Cortex, values: Values, size: float) -> Belief:
    root = equations.first_root(cortex, values, size)
    return Belief(equations.first_mean(cortex, values), root @ root.T)


@partial(jax.jit, static_argnums=(0, 1))
def filter_block(
    equations: Equations,
    records: bool,
    cortex: Cortex,
    values: Values,
    belief: Belief,
    block: Block,
) -> tuple[Belief, tuple]:
    """The belief after the block, and each frame's innovations, or with `records` all else."""
    root = equations.noise_root(cortex, values, block.frame_step)
    modes = cortex.to_nodes.shape[1]
    steady_rates = equations.rates(cortex, values)
    to_visible = jax.jacfwd(equations.visible, 1)(values, belief.mean, modes)

    def assimilate(before: Belief, frame: tuple) -> tuple[Belief, tuple]:
        time, (y, reading, is_seen) = frame
        rates = steady_rates
        if equations.carried:
            rates = equations.rates(cortex, equations.with_carried(values, before.mean))
        clock = time - block.frame_step, block.frame_step, block.substeps
        mean = equations.advance(cortex, rates, before.mean, clock)
        midway = time - block.frame_step / 2, (before.mean + mean) / 2
        jacobian = equations.jacobian(cortex, values, *midway)
        transition, added = spread(jacobian, root, block.frame_step, block.substeps)
        predicted = Belief(mean, transition @ before.covariance @ transition.T + added)
        if equations.is_averaged:
            during = Belief(midway[1], (before.covariance + predicted.covariance) / 2)
            push = _curvature(equations, cortex, rates, midway[0], during)
            mean = equations.advance(cortex, rates, before.mean, clock, lambda _: push)
            predicted = predicted._replace(mean=mean)

        error = y - reading @ equations.visible(values, mean, modes)
        variances = jnp.where(is_seen, values["observation_noise"] ** 2, 1)
        reading = reading @ to_visible
        after, innovations, whitening, gain = update(predicted, error, reading, variances)
        after = after._replace(mean=after.mean.clip(*block.bounds))
        if not records:
            return after, (innovations,)
        seen = Seen(
            equations.visible(values, mean, modes), to_visible @ predicted.covariance @ to_visible.T
        )
        steps = Steps(transition, whitening @ reading, gain, innovations.whitened)
        return after, (innovations.log_density(is_seen), seen, after, steps)

    return jax.lax.scan(assimilate, belief, (block.time, block.channels))
