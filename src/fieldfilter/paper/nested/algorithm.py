"""Algorithm 2 of the paper: the nested particle filter of Crisan and Miguez.

An outer filter holds N guesses of the wave theta = (A, nu, f). Each owns an inner filter of M
states, whose likelihood for the new frame is that guess's weight. Jitter keeps the guesses apart.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fieldfilter.base.errors import InputError
from fieldfilter.paper.nested.kernel import CompiledEnsembles
from fieldfilter.paper.nested.settings import Options
from fieldfilter.paper.nested.sir import (
    NumpyEnsembles,
    effective_size,
    equal_log_weights,
    mean_and_variance,
    normalise,
    stratified,
)
from fieldfilter.paper.problem import Problem

Inner = CompiledEnsembles | NumpyEnsembles


class Outer(NamedTuple):
    theta: np.ndarray
    log_weights: np.ndarray
    parents: np.ndarray  # the inner ensemble that each particle owns: resampling copies no states


class Posterior(NamedTuple):
    """One frame's estimates: weighted means, taken before resampling."""

    state: np.ndarray
    state_sd: np.ndarray
    wave: np.ndarray
    wave_sd: np.ndarray
    forecast: np.ndarray
    forecast_sd: np.ndarray
    log_evidence: float
    effective_size: float
    resampled: bool


def initialise(problem: Problem, options: Options, rng: np.random.Generator) -> tuple[Outer, Inner]:
    size = options.parameter_particles
    low, high = problem.priors.bounds
    outer = Outer(rng.uniform(low, high, (size, 3)), equal_log_weights(size), np.arange(size))
    particles = problem.field.sample_prior((size, options.state_particles), rng)
    layer = CompiledEnsembles if options.kernel == "compiled" else NumpyEnsembles
    return outer, layer(problem, options, particles)


def jitter(
    theta: np.ndarray, bounds: np.ndarray, constants: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """With probability N^-1/2, redraw a particle from a normal that is truncated to the prior."""
    size = len(theta)
    chosen = np.flatnonzero(rng.random(size) < size**-0.5)
    centre, sd = theta[chosen], np.sqrt(constants * size**-1.5)
    low, high = ndtr((bounds[:, None] - centre) / np.maximum(sd, 1e-100))
    quantile = (low + (high - low) * rng.random(centre.shape)).clip(1e-16, 1 - 1e-16)
    theta = theta.copy()
    theta[chosen] = (centre + sd * ndtri(quantile)).clip(*bounds)
    return theta


def _mixture(
    weights: np.ndarray, means: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    mean, between = mean_and_variance(weights, means)
    return mean, between + weights @ variances


def nested_step(
    outer: Outer,
    inner: Inner,
    frame: int,
    problem: Problem,
    options: Options,
    rng: np.random.Generator,
) -> tuple[Outer, Posterior]:
    """Assimilate one frame. `inner` is advanced in place."""
    constants = np.array([options.jitter.A, options.jitter.nu, options.jitter.f])
    theta = jitter(outer.theta, problem.priors.bounds, constants, rng)
    moments = inner.advance(frame, outer.parents, theta, rng)

    log_weights, log_evidence = normalise(outer.log_weights + moments.log_likelihood)
    if not np.isfinite(log_evidence):
        raise InputError(
            f"No particle has a finite weight at frame {frame} (t = {problem.time[frame]:g} s), "
            f"where the observations reach {np.nanmax(np.abs(problem.y[frame])):g} mV. "
            "Mark an artefact as NaN, scale the data to mV, or raise observation_noise."
        )
    weights = np.exp(log_weights)
    size = effective_size(weights)
    resample = size <= options.resample_below * weights.size

    prior, spread = _mixture(np.exp(outer.log_weights), moments.prior_mean, moments.prior_variance)
    spread = problem.gain**2 * (spread + options.process_noise**2) + options.observation_noise**2
    state, state_variance = _mixture(weights, moments.mean, moments.variance)
    wave, wave_variance = mean_and_variance(weights, theta)
    posterior = Posterior(
        state=state,
        state_sd=np.sqrt(state_variance),
        wave=wave,
        wave_sd=np.sqrt(wave_variance),
        forecast=problem.gain * prior,
        forecast_sd=np.sqrt(spread),
        log_evidence=log_evidence,
        effective_size=size,
        resampled=resample,
    )

    if resample:
        parents = stratified(weights, rng.random(weights.size))
        return Outer(theta[parents], equal_log_weights(weights.size), parents), posterior
    return Outer(theta, log_weights, np.arange(weights.size)), posterior
