"""The nested filter on any model, with the model's own modes as each particle's state.

It is Algorithm 2 as `algorithm.py` has it, but in JAX, so that it can call a user's function.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr
from jax import Array
from jax.nn import logsumexp

from fieldfilter.assimilation.filters.field_problem import Block, FieldProblem, Seen
from fieldfilter.assimilation.filters.fitting.evidence import Filter
from fieldfilter.assimilation.filters.journal import Journal
from fieldfilter.assimilation.filters.nested.settings import Options
from fieldfilter.assimilation.filters.posterior import labelled, of_particles
from fieldfilter.assimilation.filters.tracks import Tracks
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.equations import Equations, Values
from fieldfilter.base.errors import InputError
from fieldfilter.base.settings import unknown
from fieldfilter.base.storage import about

_JITTER = 2  # c, over the square of a prior's range: the default for A on the paper's chirp


class Particles(NamedTuple):
    states: Array  # (N, M, state), which ends in the parameters that each ensemble shares
    inner: Array  # (N, M) log weights
    outer: Array  # (N,) log weights
    key: Array


class Tuning(NamedTuple):
    jitter: Array  # each parameter's standard deviation
    resample_below: float


def _moments(weights: Array, values: Array) -> tuple[Array, Array]:
    weights, values = weights.ravel(), values.reshape(weights.size, -1)
    mean = weights @ values
    return mean, (weights * (values - mean).T) @ (values - mean)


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


def _jittered(states: Array, sd: Array, bounds: tuple, key: Array) -> Array:
    """With probability N^-1/2, redraw an ensemble's parameters from a truncated normal."""
    own = slice(states.shape[2] - sd.size, None)
    theta = states[:, 0, own]
    choosing, drawing = jax.random.split(key)
    low, high = ((end[own] - theta) / sd for end in bounds)
    drawn = theta + sd * jax.random.truncated_normal(drawing, low, high)
    is_chosen = jax.random.uniform(choosing, (len(theta), 1)) < len(theta) ** -0.5
    return states.at[:, :, own].set(jnp.where(is_chosen, drawn, theta)[:, None])


@partial(jax.jit, static_argnums=(0, 2))
def _filter_block(
    equations: Equations,
    tuning: Tuning,
    _: bool,
    cortex: Cortex,
    values: Values,
    particles: Particles,
    block: Block,
) -> tuple[Particles, tuple]:
    root = equations.noise_root(cortex, values, block.frame_step)
    modes, noise = cortex.to_nodes.shape[1], values["observation_noise"]

    def assimilate(before: Particles, frame: tuple) -> tuple[Particles, tuple]:
        time, (y, reading, is_seen) = frame
        key, jittering, moving, within, between = jax.random.split(before.key, 5)
        clock = time - block.frame_step, block.frame_step, block.substeps

        def move(states: Array, keys: Array) -> Array:
            rates = equations.rates(cortex, equations.with_carried(values, states[0]))
            step = partial(equations.advance_with_noise, cortex, rates)
            return jax.vmap(step, (0, None, None, 0))(states, clock, root, keys)

        states = _jittered(before.states, tuning.jitter, block.bounds, jittering)
        moved = jax.vmap(move)(states, jax.random.split(moving, before.inner.shape))
        is_sound = jnp.isfinite(moved).all(axis=2)
        states = jnp.where(is_sound[..., None], moved, states)
        visible = jnp.apply_along_axis(
            lambda state: equations.visible(values, state, modes), 2, states
        )
        seen = Seen(*_moments(jnp.exp(before.outer[:, None] + before.inner), visible))

        misfit = (((y - visible @ reading.T) / noise) ** 2).sum(axis=2)
        log_density = -(misfit + is_seen.sum() * jnp.log(2 * jnp.pi * noise**2)) / 2
        inner = before.inner + jnp.where(is_sound, log_density, -1e30)
        outer = before.outer + logsumexp(inner, axis=1)
        log_evidence = jnp.where(is_sound.any(), logsumexp(outer), jnp.nan)
        inner, outer = jax.nn.log_softmax(inner), jax.nn.log_softmax(outer)
        after = _moments(jnp.exp(outer[:, None] + inner), states)

        keys = jax.random.split(within, len(inner))
        ancestors, inner, _ = jax.vmap(_resampled, (0, None, 0))(inner, tuning.resample_below, keys)
        states = jnp.take_along_axis(states, ancestors[..., None], axis=1)
        parents, outer, size = _resampled(outer, tuning.resample_below, between)
        return Particles(states[parents], inner[parents], outer, key), (
            log_evidence,
            seen,
            after,
            size,
        )

    return jax.lax.scan(assimilate, particles, (block.time, block.channels))


def _start(
    problem: FieldProblem, options: Options, seed: int, cortex: Cortex, values: Values
) -> Particles:
    rng, equations = np.random.default_rng(seed), problem.equations
    outer, inner = options.parameter_particles, options.state_particles
    theta = rng.uniform(
        problem.unknowns.low, problem.unknowns.high, (outer, len(problem.parameters))
    )
    means = jax.vmap(lambda own: equations.first_mean(cortex, equations.with_carried(values, own)))(
        theta
    )
    root = equations.first_root(cortex, values, problem.first_size)
    states = means[:, None] + rng.standard_normal((outer, inner, len(root))) @ root.T
    equal = jnp.zeros((outer, inner)) - np.log(inner), jnp.zeros(outer) - np.log(outer)
    return Particles(states, *equal, jax.random.PRNGKey(seed))


def run(problem: FieldProblem, options: Options, seed: int, journal: Journal) -> xr.Dataset:
    problem.carry_every_parameter()
    problem.fix_the_noise()
    given = options.jitter.plain()
    for name in options.jitter.model_extra or {}:
        if name not in problem.parameters:
            raise InputError(
                f"jitter: {unknown('parameter', name, problem.parameters or ['none'])}"
            )
    ranges = problem.unknowns.high - problem.unknowns.low
    constants = [
        given.get(name, _JITTER * size**2)
        for name, size in zip(problem.parameters, ranges, strict=True)
    ]
    sd = np.sqrt(np.array(constants) * options.parameter_particles**-1.5).clip(1e-100)
    tuning = Tuning(jnp.asarray(sd), options.resample_below)
    method = Filter(
        partial(_start, problem, options, seed), partial(_filter_block, problem.equations, tuning)
    )

    point = np.full(len(ranges), 0.5)
    tracks = Tracks(problem, method, point, journal)
    last = tracks.filter_forwards(
        f"nested filter, seed {seed}", lambda index, _, size: tracks.put("size", index, size, float)
    )
    theta = np.asarray(last.states)[:, 0, last.states.shape[2] - point.size :]
    result = labelled(problem, of_particles(problem, point, theta, np.exp(last.outer)), seed)
    size = tracks.get("size")
    is_resampled = size <= options.resample_below * options.parameter_particles
    result["effective_size"] = "time", size, about("effective parameter particles")
    result["resampled"] = (
        "time",
        is_resampled.astype(np.int8),
        about("1 where the outer filter resampled"),
    )
    caveat = (
        "A particle filter's intervals are too narrow, and its noise levels are given: prefer "
        "`ekf`."
    )
    return (
        result.assign(tracks.variables())
        .assign(tracks.forecasts())
        .assign_attrs(substeps=tracks.substeps, interval_caveat=caveat)
    )
