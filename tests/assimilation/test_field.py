import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, signal

import fieldfilter as ff
from fieldfilter.paper.field import Constants, NeuralField
from fieldfilter.paper.taper import tukey


def test_coupling_is_the_trapezium_rule_for_the_papers_kernel():
    r = np.linspace(0, 10, 30)
    distance = np.subtract.outer(r, r)
    kernel = 10 * np.exp(-(distance**2) / 0.25) - 6 * np.exp(-(distance**2))
    expected = integrate.trapezoid(kernel * np.cos(r), r)
    np.testing.assert_allclose(NeuralField(Constants(), r, 0.01).coupling @ np.cos(r), expected)


@pytest.mark.parametrize(("rate", "substeps"), [(100, 1), (50, 1), (49, 2), (25, 2), (10, 5)])
def test_a_frame_is_split_into_the_fewest_stable_steps(rate, substeps):
    assert NeuralField(Constants(), np.arange(3.0), 1 / rate).substeps == substeps


def test_an_uncoupled_field_follows_the_closed_form():
    twin = ff.simulate_chirp(
        excitation=0, inhibition=0, chirp_rate=0, duration=1, truth_time_step=1e-4, truth_nodes=30
    )
    time, r = twin.time.values[50:, None], twin.r.values
    exact = np.exp(2j * np.pi * (0.1 * r - 0.5 * time)) / (1 - 2j * np.pi * 0.5 * 0.03)
    np.testing.assert_allclose(twin.true_state[50:], exact.real, atol=1e-3)


def test_the_chirps_true_frequency_is_the_rate_of_its_phase():
    twin = ff.simulate_chirp(excitation=0, inhibition=0, duration=30, f=2, truth_nodes=30)
    phase = np.unwrap(np.angle(signal.hilbert(twin.true_state[:, 0].values)))
    measured = (phase[2500] - phase[1500]) / 10 / (2 * np.pi)
    assert measured == pytest.approx(float(twin.true_f[2000]), abs=0.005)


def test_the_state_prior_has_the_papers_covariance():
    r = np.linspace(0, 10, 60)
    samples = NeuralField(Constants(), r, 0.01).sample_prior((50_000,), np.random.default_rng(0))
    expected = 2 * np.exp(-(np.subtract.outer(r, r) ** 2) / 2)
    np.testing.assert_allclose(np.cov(samples.T), expected, atol=0.06)


@given(st.integers(3, 100), st.integers(0, 100))
def test_the_taper_is_scipys_tukey_window(nodes, percent):
    expected = signal.windows.tukey(nodes, percent / 100)
    np.testing.assert_allclose(tukey(nodes, percent / 100), expected, atol=1e-12)
