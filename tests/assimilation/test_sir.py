import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fieldfilter.paper.field import Constants, NeuralField
from fieldfilter.paper.forcing import Wave
from fieldfilter.paper.nested.algorithm import jitter
from fieldfilter.paper.nested.kernel import CompiledEnsembles
from fieldfilter.paper.nested.settings import Options
from fieldfilter.paper.nested.sir import Moments, normalise, sir, stratified
from fieldfilter.paper.problem import Priors, Problem

WAVE, Q, R = Wave(2, 0.2, 1.5), 0.3, 0.6


def linear_problem(seed):
    """With the coupling off, the exact answer is the Kalman filter's."""
    field = NeuralField(Constants(excitation=0, inhibition=0), np.linspace(0, 3, 4), 0.01)
    rng, gain, keep = np.random.default_rng(seed), np.array([0.5, 1, 1, 0.8]), 1 - 0.01 / 0.03
    x = mean = np.zeros(4)
    covariance = 2 * np.exp(-(np.subtract.outer(field.r, field.r) ** 2) / 2)
    ys, means, variances, evidence = [], [], [], 0
    for frame in range(30):
        drive = (1 - keep) * 2 * np.cos(2 * np.pi * (0.2 * field.r - 1.5 * frame * 0.01))
        x = keep * x + drive + rng.normal(0, Q, 4)
        y = gain * x + rng.normal(0, R, 4)
        y[(rng.random(4) < 0.2) | (frame == 7)] = np.nan
        mean, covariance = keep * mean + drive, keep**2 * covariance + Q**2 * np.eye(4)
        if (seen := ~np.isnan(y)).any():
            G = np.diag(gain)[seen]
            spread = G @ covariance @ G.T + R**2 * np.eye(seen.sum())
            evidence += stats.multivariate_normal(G @ mean, spread).logpdf(y[seen])
            K = covariance @ G.T @ np.linalg.inv(spread)
            mean, covariance = mean + K @ (y[seen] - G @ mean), covariance - K @ G @ covariance
        ys, means, variances = [*ys, y], [*means, mean], [*variances, np.diag(covariance)]
    problem = Problem(np.array(ys), np.arange(1, 31) * 0.01, field, gain, Priors())
    return problem, np.array(means), np.array(variances), evidence


def compiled_sir(wave, problem, options, rng):
    particles = problem.field.sample_prior((1, options.state_particles), rng)
    layer, theta = (
        CompiledEnsembles(problem, options, particles),
        np.array([[wave.A, wave.nu, wave.f]], float),
    )
    for frame in range(problem.time.size):
        yield Moments(*(value[0] for value in layer.advance(frame, np.arange(1), theta, rng)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("run", [sir, compiled_sir])
def test_sir_matches_the_exact_kalman_filter(run, seed):
    problem, means, variances, evidence = linear_problem(seed)
    options = Options(state_particles=40_000, process_noise=Q, observation_noise=R)
    steps = list(run(WAVE, problem, options, np.random.default_rng(seed)))
    np.testing.assert_allclose([step.mean for step in steps], means, atol=0.04)
    np.testing.assert_allclose([step.variance for step in steps], variances, rtol=0.15)
    assert sum(step.log_likelihood for step in steps) == pytest.approx(evidence, abs=0.2)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=40).filter(any), st.integers(0, 99))
def test_stratified_copies_each_particle_about_its_share(weights, seed):
    weights = np.array(weights)
    ancestors = stratified(weights, np.random.default_rng(seed).random(weights.size))
    copies = np.bincount(ancestors, minlength=weights.size)
    assert np.abs(copies - weights / weights.sum() * weights.size).max() < 2
    assert not copies[weights == 0].any()


def test_weights_survive_likelihoods_that_underflow():
    log_weights, log_sum = normalise(np.array([-2000, -2000 + np.log(3)]))
    np.testing.assert_allclose(np.exp(log_weights), [0.25, 0.75])
    assert log_sum == pytest.approx(-2000 + np.log(4))


def test_jitter_is_a_rare_truncated_normal():
    rng, size, bounds = np.random.default_rng(0), 100, np.array([[0, 0, 0], [1, 1, 1.0]])
    theta = np.tile([0.02, 0.5, 0.3], (size, 1))
    drawn = np.concatenate([jitter(theta, bounds, np.array([1, 4, 0]), rng) for _ in range(400)])
    moved = drawn[drawn[:, 1] != 0.5]
    assert len(moved) / len(drawn) == pytest.approx(size**-0.5, rel=0.06)
    sd = size**-0.75
    near_the_edge = stats.truncnorm(-0.02 / sd, 0.98 / sd, 0.02, sd)
    assert stats.kstest(moved[:, 0], near_the_edge.cdf).pvalue > 0.001
    assert moved[:, 1].std() == pytest.approx(2 * sd, rel=0.05)
    assert (moved[:, 2] == 0.3).all()
