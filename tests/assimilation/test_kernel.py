"""The compiled kernel against the NumPy reference, and its random numbers against theory."""

from types import SimpleNamespace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from fieldfilter.paper.field import Constants, NeuralField
from fieldfilter.paper.forcing import Wave
from fieldfilter.paper.nested.kernel import NOISE_BATCH, CompiledEnsembles
from fieldfilter.paper.nested.settings import Options
from fieldfilter.paper.nested.sir import Ensemble, sir_step
from fieldfilter.paper.nested.streams import (
    STREAM_WORDS,
    fill_normal,
    fill_uniform,
    open_stream,
)
from fieldfilter.paper.problem import Priors, Problem
from fieldfilter.paper.simd.vector_math import sigmoid
from fieldfilter.paper.simd.vectors import LANES, load, padded, store


@numba.njit
def draws(key, normals, uniforms):
    out = np.empty(normals, np.float32), np.empty(uniforms, np.float32)
    stream = open_stream(np.uint64(key), np.empty(STREAM_WORDS, np.uint32))
    fill_uniform(fill_normal(stream, 1.0, out[0]), out[1])
    return out


def replay(key, size, nodes):
    """A stand-in generator that hands the reference the kernel's own random numbers."""
    normals, uniforms = draws(key, padded(size, NOISE_BATCH) * nodes, padded(size))
    normals, left = normals[: size * nodes].reshape(size, nodes).astype(float), (nodes + 1) // 2
    normals[:, left:] = normals[:, : left - 1 : -1]  # the kernel mirrors the right half
    return SimpleNamespace(
        standard_normal=lambda shape: normals,
        random=lambda count: uniforms[:count].astype(float),
    )


@given(
    nodes=st.integers(3, 70),
    size=st.integers(1, 90),
    frame_step=st.sampled_from([0.01, 0.02, 0.1]),
    observation_noise=st.sampled_from([0.3, 2, 30]),
    uneven=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_kernel_follows_the_reference_step_by_step(
    nodes, size, frame_step, observation_noise, uneven, seed
):
    rng = np.random.default_rng(seed)
    r = np.cumsum(rng.uniform(0.2, 0.4, nodes)) if uneven else np.arange(nodes) * 0.3
    y = np.where(rng.random((3, nodes)) < 0.1, np.nan, rng.normal(0, 1, (3, nodes)))
    time = 900 + np.arange(3) * frame_step
    field = NeuralField(Constants(), r, frame_step)
    problem = Problem(y, time, field, rng.random(nodes), Priors())
    options = Options(state_particles=size, process_noise=0.2, observation_noise=observation_noise)
    kernel = CompiledEnsembles(problem, options, field.sample_prior((2, size), rng))
    for frame in range(3):
        parents, theta = rng.integers(0, 2, 2), rng.uniform((0, 0, -10), (5, 1, 10), (2, 3))
        before = kernel.particles().astype(float), kernel.arrays.log_weights[:, :size].astype(float)
        moments = kernel.advance(frame, parents, theta, np.random.default_rng(frame))
        for n, key in enumerate(np.random.default_rng(frame).bit_generator.random_raw(2)):
            start = Ensemble(*(array[parents[n]] for array in before))
            ensemble, expected = sir_step(
                start, frame, Wave(*theta[n]), problem, options, replay(key, size, nodes)
            )
            for ours, theirs in zip(moments, expected, strict=True):
                np.testing.assert_allclose(ours[n], theirs, atol=2e-3, rtol=1e-4)
            # Rounding can move a resampling point across a boundary.
            differ = np.abs(kernel.particles()[n] - ensemble.particles).max(axis=1) > 2e-3
            assert differ.sum() <= (size > 10)
            log_weights = kernel.arrays.log_weights[n, :size]
            np.testing.assert_allclose(log_weights, ensemble.log_weights, atol=2e-3)


def test_sigmoid_is_within_a_millionth():
    @numba.njit
    def apply(u):
        out = np.empty_like(u)
        for offset in range(0, u.size, LANES):
            store(out, offset, sigmoid(load(u, offset), 5.0, 0.5))
        return out

    u = np.concatenate([np.linspace(-30, 30, 2**20), [-1e30, 1e30] * 8]).astype(np.float32)
    assert np.abs(apply(u) - special.expit(5 * (u.astype(float) - 0.5))).max() < 1e-6


@pytest.fixture(scope="module")
def normals():
    """Many short streams from neighbouring keys, as (stream, draw)."""
    return np.array([draws(key, 4096, 0)[0] for key in range(2048)], float)


def test_normals_have_the_right_moments(normals):
    for power, moment, variance in (1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96):
        assert abs((normals**power).mean() - moment) < 4 * np.sqrt(variance / normals.size)


@pytest.mark.parametrize("level", [2, 3, 4, 4.5])
def test_normals_have_the_right_tails(normals, level):
    for count in (normals > level).sum(), (normals < -level).sum():
        assert stats.binomtest(count, normals.size, stats.norm.sf(level)).pvalue > 1e-4


def test_normals_are_uncorrelated_within_and_between_streams(normals):
    for values in normals, (normals**2 - 1) / np.sqrt(2):
        pairs = [(values[:, lag:], values[:, :-lag]) for lag in (1, 2, 15, 16, 30, 32, 48, 54, 64)]
        for a, b in [*pairs, (values[1:], values[:-1])]:
            assert abs((a * b).mean()) < 4 / np.sqrt(a.size)


def test_draws_have_the_right_distributions(normals):
    counts, _ = np.histogram(special.ndtr(normals), 1000, (0, 1))
    assert stats.chisquare(counts).pvalue > 1e-3
    assert stats.kstest(normals[:200].ravel(), "norm").pvalue > 1e-3
    assert stats.kstest(draws(0, 0, 2**18)[1], "uniform").pvalue > 1e-3
