"""Algorithm 1 of the paper: sequential importance resampling, in plain NumPy.

Move each particle through the model, weight it by how well it explains the new frame, and
resample once too few particles carry the weight. Weights are logarithms, since a frame's
likelihood is often below the smallest float. The compiled kernel is tested against this module.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldfilter.paper.forcing import Wave
from fieldfilter.paper.nested.settings import Options
from fieldfilter.paper.problem import Problem


class Ensemble(NamedTuple):
    particles: np.ndarray
    log_weights: np.ndarray


class Moments(NamedTuple):
    """What a step learnt of the state, before and after it saw the frame."""

    log_likelihood: np.ndarray
    prior_mean: np.ndarray
    prior_variance: np.ndarray  # without the process noise
    mean: np.ndarray
    variance: np.ndarray


def equal_log_weights(count: int) -> np.ndarray:
    return np.full(count, -np.log(count))


def normalise(log_weights: np.ndarray) -> tuple[np.ndarray, float]:
    """Log weights that sum to one, and the log of their former sum."""
    largest = log_weights.max()
    if not np.isfinite(largest):
        return equal_log_weights(log_weights.size), -np.inf
    shifted = log_weights - largest
    log_sum = np.log(np.exp(shifted).sum())
    return shifted - log_sum, largest + log_sum


def effective_size(weights: np.ndarray) -> float:
    return 1 / (weights @ weights)


def stratified(weights: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """Kitagawa's resampling: one ancestor from each of M equal slices of the total weight."""
    cumulative = np.cumsum(weights)
    points = (np.arange(weights.size) + uniforms) / weights.size
    ancestors = np.searchsorted(cumulative / cumulative[-1], points, side="right")
    return np.minimum(ancestors, weights.size - 1)


def mean_and_variance(weights: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean = weights @ values
    return mean, weights @ (values - mean) ** 2


def sir_step(
    ensemble: Ensemble,
    frame: int,
    wave: Wave,
    problem: Problem,
    options: Options,
    rng: np.random.Generator,
) -> tuple[Ensemble, Moments]:
    """Assimilate one frame. Its missing nodes say nothing, and so are left out."""
    field, y, spread = problem.field, problem.y[frame], options.observation_noise
    moved = field.advance(ensemble.particles, problem.time[frame] - field.frame_step, wave)
    prior = mean_and_variance(np.exp(ensemble.log_weights), moved)
    particles = moved + options.process_noise * rng.standard_normal(moved.shape)

    residual = ((y - problem.gain * particles) / spread)[:, ~np.isnan(y)]
    log_density = -0.5 * (residual**2 + np.log(2 * np.pi * spread**2)).sum(axis=1)
    log_weights, log_likelihood = normalise(ensemble.log_weights + log_density)
    weights = np.exp(log_weights)
    moments = Moments(np.array(log_likelihood), *prior, *mean_and_variance(weights, particles))

    if effective_size(weights) <= options.resample_below * weights.size:
        particles = particles[stratified(weights, rng.random(weights.size))]
        log_weights = equal_log_weights(weights.size)
    return Ensemble(particles, log_weights), moments


def sir(
    wave: Wave, problem: Problem, options: Options, rng: np.random.Generator
) -> Iterator[Moments]:
    """Filter the state under a known wave."""
    size = options.state_particles
    ensemble = Ensemble(problem.field.sample_prior((size,), rng), equal_log_weights(size))
    for frame in range(problem.time.size):
        ensemble, moments = sir_step(ensemble, frame, wave, problem, options, rng)
        yield moments


class NumpyEnsembles:
    """The inner layer of Algorithm 2: one SIR filter for each parameter particle."""

    def __init__(self, problem: Problem, options: Options, particles: np.ndarray) -> None:
        self.problem, self.options = problem, options
        log_weights = np.tile(equal_log_weights(particles.shape[1]), (len(particles), 1))
        self.arrays = Ensemble(particles, log_weights)

    def advance(
        self, frame: int, parents: np.ndarray, theta: np.ndarray, rng: np.random.Generator
    ) -> Moments:
        """Step ensemble `parents[n]` under the wave `theta[n]`; it becomes ensemble n."""
        particles, log_weights = self.arrays
        steps = [
            sir_step(
                Ensemble(particles[parent], log_weights[parent]),
                frame,
                Wave(*wave),
                self.problem,
                self.options,
                rng,
            )
            for parent, wave in zip(parents, theta, strict=True)
        ]
        ensembles, moments = zip(*steps, strict=True)
        self.arrays = Ensemble(*map(np.stack, zip(*ensembles, strict=True)))
        return Moments(*map(np.stack, zip(*moments, strict=True)))
