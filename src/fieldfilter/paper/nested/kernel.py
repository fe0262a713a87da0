"""The inner layer of the nested filter as one compiled kernel: `sir.sir_step` for all N ensembles.

Each ensemble is finished while it is in the cache. After resampling most particles are copies,
and copies follow the same deterministic step, so only the distinct survivors are stored and
stepped. That is exact: each particle still gets its own noise.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from fieldfilter.base.compilation import compiled
from fieldfilter.paper.nested import particle_steps
from fieldfilter.paper.nested.folding import Dynamics, fold
from fieldfilter.paper.nested.settings import Options
from fieldfilter.paper.nested.sir import Moments
from fieldfilter.paper.nested.streams import (
    STREAM_WORDS,
    fill_normal,
    fill_uniform,
    open_stream,
)
from fieldfilter.paper.problem import Problem
from fieldfilter.paper.simd.vectors import LANES, aligned_zeros, lane_sum, load, padded, store

NOISE_BATCH = 4 * LANES  # particles whose noise is drawn at once: it stays in the first cache


class Ensembles(NamedTuple):
    """N weighted ensembles. Particle m of ensemble n is `survivors[n, ancestors[n, m]]`."""

    survivors: np.ndarray
    counts: np.ndarray  # how many rows of `survivors` are in use
    mass: np.ndarray  # the total weight of each survivor's copies
    ancestors: np.ndarray
    log_weights: np.ndarray  # padded with -inf


class Step(NamedTuple):
    """The inputs that change from frame to frame, and the filter's constants."""

    time: float
    frame: np.ndarray  # rows y / R and G / R, zero where y is missing
    parents: np.ndarray
    theta: np.ndarray
    keys: np.ndarray
    process_noise: float
    resample_below: float


@compiled()
def _scratch(like: Ensembles, nodes: int) -> tuple[np.ndarray, ...]:
    """One thread's work space."""
    rows, width = like.survivors.shape[1:]
    return (
        aligned_zeros(rows * width).reshape(rows, width),
        aligned_zeros(rows * width).reshape(rows, width),
        aligned_zeros(2 * particle_steps.TILE * width).reshape(2, particle_steps.TILE, width),
        aligned_zeros(NOISE_BATCH * LANES).reshape(NOISE_BATCH, LANES),
        aligned_zeros(width),
        # A row's padding reads on into the next row's noise, or into the spare zeros beyond.
        aligned_zeros(NOISE_BATCH * nodes + LANES)[:-LANES],
        aligned_zeros(like.log_weights.shape[1]),
        aligned_zeros(like.log_weights.shape[1]),
        np.empty(rows, np.uint32),
        np.empty(STREAM_WORDS, np.uint32),
    )


@compiled(_nrt=False)  # reference counts are atomic, and would be touched for every particle
def _advance_some(
    first: int,
    stride: int,
    dynamics: Dynamics,
    step: Step,
    old: Ensembles,
    new: Ensembles,
    scratch: tuple[np.ndarray, ...],
    log_likelihood: np.ndarray,
    moments: np.ndarray,
) -> None:
    size, width = old.ancestors.shape[1], old.survivors.shape[2]
    centres, particles, tile, misfits, drive, noise, weights, uniforms, rows, words = scratch
    for n in range(first, step.parents.size, stride):
        parent = step.parents[n]
        source, count = old.survivors[parent], old.counts[parent]
        for substep in range(dynamics.substeps):
            particle_steps.wave_input(
                dynamics, step.theta[n], step.time + substep * dynamics.step, drive
            )
            particle_steps.euler_step(dynamics, drive, source, count, tile, centres)
            source = centres
        mass = old.mass[parent]
        used = rows[: particle_steps.non_negligible(mass, count, rows)]
        particle_steps.mean_and_variance(centres, mass, used, moments[0, n], moments[1, n])

        stream = open_stream(step.keys[n], words)
        ancestors, before = old.ancestors[parent], old.log_weights[parent]
        log_weights = new.log_weights[n]
        for start in range(0, size, NOISE_BATCH):
            stream = fill_normal(stream, step.process_noise, noise)
            batch = ancestors[start : start + NOISE_BATCH]
            particle_steps.perturb(
                centres, batch, noise, dynamics, step.frame, particles[start:], misfits
            )
            for m in range(batch.size):
                at = np.uintp(start + m)
                log_weights[at] = before[at] - np.float32(0.5) * lane_sum(load(misfits, m * LANES))

        log_likelihood[n], effective_size = particle_steps.normalise(log_weights, weights)
        used = rows[: particle_steps.non_negligible(weights, size, rows)]
        particle_steps.mean_and_variance(particles, weights, used, moments[2, n], moments[3, n])

        if effective_size <= step.resample_below * size:
            fill_uniform(stream, uniforms)
            count = particle_steps.stratified(
                weights, uniforms, used, new.ancestors[n], new.mass[n]
            )
            log_weights[:size] = -np.log(size)
        else:
            count = size
            for m in range(size):
                rows[m], new.ancestors[n, m], new.mass[n, m] = m, m, weights[m]
        log_weights[size:] = -np.inf
        new.counts[n], survivors = count, new.survivors[n]
        for survivor in range(count):
            for offset in range(0, width, LANES):
                row = load(particles, rows[survivor] * width + offset)
                store(survivors, survivor * width + offset, row)


@compiled(parallel=True)
def _advance(
    threads: int,
    dynamics: Dynamics,
    step: Step,
    old: Ensembles,
    new: Ensembles,
    log_likelihood: np.ndarray,
    moments: np.ndarray,
) -> None:
    for thread in numba.prange(threads):
        scratch = _scratch(old, dynamics.r.size)
        first = np.intp(thread)
        _advance_some(first, threads, dynamics, step, old, new, scratch, log_likelihood, moments)


class CompiledEnsembles:
    """The same interface as `sir.NumpyEnsembles`."""

    def __init__(self, problem: Problem, options: Options, particles: np.ndarray) -> None:
        self.problem, self.options, self.dynamics = problem, options, fold(problem.field)
        self.arrays, self._spare = self._filled(particles), self._filled(particles)

    def _filled(self, particles: np.ndarray) -> Ensembles:
        outer, size, _ = particles.shape
        shape = outer, padded(size, particle_steps.TILE), self.dynamics.live.size
        arrays = Ensembles(
            survivors=aligned_zeros(math.prod(shape)).reshape(shape),
            counts=np.full(outer, size),
            mass=np.full((outer, size), 1 / size, np.float32),
            ancestors=np.tile(np.arange(size, dtype=np.int32), (outer, 1)),
            log_weights=np.full((outer, padded(size)), -np.inf, np.float32),
        )
        arrays.survivors[:, :size, self.dynamics.slots] = particles
        arrays.log_weights[:, :size] = -np.log(size)
        return arrays

    def particles(self) -> np.ndarray:
        """Every particle, as (N, M, node)."""
        rows = np.take_along_axis(self.arrays.survivors, self.arrays.ancestors[..., None], axis=1)
        return rows[..., self.dynamics.slots]

    def advance(
        self, frame: int, parents: np.ndarray, theta: np.ndarray, rng: np.random.Generator
    ) -> Moments:
        problem, spread = self.problem, self.options.observation_noise
        y, width = problem.y[frame], self.arrays.survivors.shape[2]
        seen = np.flatnonzero(~np.isnan(y))
        scaled = np.zeros((2, width), np.float32)
        with np.errstate(over="ignore"):  # reported as a frame without a finite weight
            scaled[:, self.dynamics.slots[seen]] = y[seen] / spread, problem.gain[seen] / spread
        step = Step(
            time=problem.time[frame] - problem.field.frame_step,
            frame=scaled,
            parents=parents,
            theta=theta,
            keys=rng.bit_generator.random_raw(parents.size),
            process_noise=float(self.options.process_noise),
            resample_below=float(self.options.resample_below),
        )
        log_likelihood = np.empty(parents.size)
        moments = np.empty((4, parents.size, width), np.float32)
        old, new = self.arrays, self._spare
        _advance(numba.get_num_threads(), self.dynamics, step, old, new, log_likelihood, moments)
        self.arrays, self._spare = new, old
        log_likelihood -= 0.5 * seen.size * np.log(2 * np.pi * spread**2)
        on_nodes = moments[:, :, self.dynamics.slots].astype(float)
        prior_mean, prior_variance, mean, variance = on_nodes
        return Moments(log_likelihood, prior_mean, prior_variance, mean, variance)
