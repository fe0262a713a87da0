"""The Kalman filter's parts against independent answers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from fieldfilter.paper.field import Constants, NeuralField
from fieldfilter.paper.forcing import Wave
from fieldfilter.paper.kalman.search import Hypothesis
from fieldfilter.paper.kalman.settings import Levels
from fieldfilter.paper.kalman.smoother import smooth
from fieldfilter.paper.kalman.steps import transition
from fieldfilter.paper.kalman.system import build, without_wave
from fieldfilter.paper.kalman.tracker import Block, Tracker
from fieldfilter.paper.problem import Priors, Problem

LEVELS = Levels(0.5, 0.2, 0.1, 0.0, 0.7, 0.2, 1.0, 0.5, 0.3, 0.0, 0.0, 0.03)


def pose(nodes, frame_step, frames=3, **model):
    field = NeuralField(Constants(**model), np.arange(nodes) * 0.3, frame_step)
    y = np.random.default_rng(0).normal(size=(frames, nodes))
    return Problem(y, np.arange(frames) * frame_step, field, np.linspace(0.5, 1, nodes), Priors())


@given(st.integers(3, 20), st.sampled_from([0.01, 0.04, 0.1]), st.integers(0, 99))
def test_the_jacobian_is_the_derivative_of_the_step(nodes, frame_step, seed):
    problem = pose(nodes, frame_step)
    system = build(problem, LEVELS)
    covariance = without_wave(problem, system).covariance
    mean = np.random.default_rng(seed).normal(size=len(covariance))

    def moved(state):
        transition(system, state, covariance)
        return state

    slopes = [(moved(mean + h) - moved(mean - h)) / 2e-6 for h in 1e-6 * np.eye(mean.size)]
    np.testing.assert_allclose(transition(system, mean, covariance).T, slopes, atol=1e-5)


def test_a_certain_state_follows_the_finely_resolved_field():
    problem = pose(30, 0.04)
    system, r = build(problem, LEVELS), problem.field.r
    fine = NeuralField(Constants(), np.linspace(0, r[-1], 29 * 10 + 1), 0.04)
    expected = fine.advance(np.sin(fine.r), 0, Wave(2, 0.1, 1.5))[::10]
    phasor = 2 * np.exp(2j * np.pi * 0.1 * r.mean())
    mean = np.concatenate([[phasor.real, phasor.imag, 0.1, 1.5], np.zeros(12), np.sin(r)])
    transition(system, mean, np.zeros((mean.size, mean.size)))
    np.testing.assert_allclose(mean[-30:], expected, atol=0.03)


def test_filter_and_smoother_are_exact_on_a_linear_model_with_a_jump():
    """With nu and f known and no coupling, condition one big Gaussian on all the data at once."""
    problem = pose(4, 0.1, frames=20, excitation=0, inhibition=0)
    problem.y[3], problem.y[12, 1] = np.nan, np.nan
    tracker = Tracker(replace(problem, priors=Priors(A=(0, 4))), build(problem, LEVELS))
    tracker.search.variances[2:] = 1e-14
    belief, system, size = tracker.belief, tracker.system, tracker.belief.mean.size
    # Each state is a linear map of all the independent shocks so far.
    state, shocks, states = np.eye(size), [belief.covariance], []
    for index, wave in enumerate([Hypothesis(0.2, 1.0), Hypothesis(0.1, -2.0)]):
        found = tracker.play(index, belief, wave)
        tracker.blocks.append(Block(belief, wave, found.log_evidence.sum()))
        belief = found.end
        state = np.hstack([state * (np.arange(size) >= 4)[:, None], np.eye(size)])
        shocks.append(np.diag(np.r_[4, 4, np.zeros(size - 2)]))
        for _ in range(10):
            step = transition(system, np.r_[0, 0, wave, np.zeros(size - 4)], shocks[0])
            state = np.hstack([step @ state, np.eye(size)])
            shocks.append(system.process_covariance)
            states.append(state)
    shocks = linalg.block_diag(*shocks)
    states = np.vstack([np.pad(s, [(0, 0), (0, len(shocks) - s.shape[1])]) for s in states])
    prior, y = states @ shocks @ states.T, problem.y.ravel()
    G = np.kron(np.eye(20), np.eye(size)[-4:] * problem.gain[:, None])[~np.isnan(y)]
    y, spread = y[~np.isnan(y)], G @ prior @ G.T + 0.25 * np.eye(len(G))
    gain = np.linalg.solve(spread, G @ prior).T

    evidence = sum(block.log_evidence for block in tracker.blocks)
    assert evidence == pytest.approx(stats.multivariate_normal(cov=spread).logpdf(y))
    blocks = [moments for _, moments, _ in smooth(tracker, 1, belief)][::-1]
    means, covariances = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    rest = np.r_[0, 1, 4:size]
    np.testing.assert_allclose(means[:, rest], (gain @ y).reshape(20, -1)[:, rest], atol=1e-5)
    variances = np.diag(prior - gain @ G @ prior).reshape(20, -1)
    np.testing.assert_allclose(np.einsum("kii->ki", covariances), variances, atol=1e-5)
