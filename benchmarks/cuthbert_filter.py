"""cuthbert's particle filter as the nested filter's inner layer, mapped over the ensembles."""

import jax
import jax.numpy as jnp
import numpy as np
from cuthbert.smc.particle_filter import build_filter
from cuthbertlib.resampling import adaptive, systematic

from fieldfilter.paper.nested.settings import Options
from fieldfilter.paper.nested.sir import Moments
from fieldfilter.paper.problem import Problem

_BATCH = 20  # ensembles at a time, which fit the cache


class CuthbertEnsembles:
    """In single precision. It is spared the moments before the frame, which ours computes."""

    def __init__(self, problem: Problem, options: Options, particles: np.ndarray) -> None:
        field, (count, size, nodes) = problem.field, particles.shape
        variance = options.observation_noise**2
        self.problem = problem

        def propagate(key: jax.Array, x: jax.Array, inputs: tuple) -> jax.Array:
            firing = jax.nn.sigmoid(field.model.slope * (x - field.model.threshold))
            x = x + field.step_ratio * (jnp.asarray(field.coupling) @ firing - x + inputs[0])
            return x + options.process_noise * jax.random.normal(key, x.shape)

        def log_potential(_: jax.Array, x: jax.Array, inputs: tuple) -> jax.Array:
            squares = jnp.sum((problem.gain * x - inputs[1]) ** 2)
            return -(squares / variance + nodes * np.log(2 * np.pi * variance)) / 2

        resampling = adaptive.ess_decorator(systematic.resampling, options.resample_below)
        inner = build_filter(lambda _: jnp.zeros(nodes), propagate, log_potential, size, resampling)

        @jax.jit
        def advance(
            held: tuple, parents: jax.Array, drives: jax.Array, y: jax.Array, seed: int
        ) -> tuple:
            def step(own: tuple) -> tuple:
                parent, drive, key = own
                state = inner.init_prepare(key=key)
                state = state._replace(particles=held[0][parent], log_weights=held[1][parent])
                state = inner.filter_combine(state, inner.filter_prepare((drive, y), key=key))
                weights = jax.nn.softmax(state.log_weights)
                mean = weights @ state.particles
                moments = mean, weights @ (state.particles - mean) ** 2
                kept = state.particles, jax.nn.log_softmax(state.log_weights)
                return kept, (state.log_normalizing_constant, *moments, *moments)

            keys = jax.random.split(jax.random.key(seed), count)
            return jax.lax.map(step, (parents, drives, keys), batch_size=_BATCH)

        self.compiled = advance
        self.held = jnp.asarray(particles, jnp.float32), jnp.zeros((count, size))

    def advance(
        self, frame: int, parents: np.ndarray, theta: np.ndarray, rng: np.random.Generator
    ) -> Moments:
        field, time = self.problem.field, self.problem.time[frame] - self.problem.field.step
        drives = theta[:, :1] * np.cos(2 * np.pi * (theta[:, 1:2] * field.r - theta[:, 2:] * time))
        y, seed = self.problem.y[frame], rng.integers(2**31)
        self.held, moments = self.compiled(self.held, parents, drives, y, seed)
        return Moments(*(np.asarray(one, float) for one in moments))
