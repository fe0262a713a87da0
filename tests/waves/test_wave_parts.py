"""The parts of the search against independent answers."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats

from fieldfilter.waves.rhythms import change_points
from fieldfilter.waves.rhythms.planes import Beams, fit_planes
from fieldfilter.waves.shared import circular
from fieldfilter.waves.shared.gap_filling import conditional_mean
from fieldfilter.waves.shared.sites import Layout


def test_a_gap_gets_its_conditional_mean():
    covariance = linalg.toeplitz(0.9 ** np.arange(12))
    values = np.random.default_rng(0).multivariate_normal(np.zeros(12), covariance, 2)
    gap = np.isin(np.arange(12), [0, 4, 5, 6])
    expected = values[:, ~gap] @ np.linalg.solve(
        covariance[~gap][:, ~gap], covariance[~gap][:, gap]
    )
    filled = conditional_mean(
        values * ~gap, gap, lambda x: x @ np.linalg.inv(covariance), iterations=6
    )
    np.testing.assert_allclose(filled[:, gap], expected, atol=1e-9)


def test_pooling_equals_the_sum_over_every_way_to_cut(monkeypatch):
    monkeypatch.setattr(change_points, "_RATES", np.array([0.2]))
    values = np.array([[0.1], [0.3], [0.2], [1.9], [1.4], [1.6], [-0.5]])
    total, moments = 0, np.zeros((2, 7))
    for cuts in product([False, True], repeat=6):
        weight, own = 0.2 ** sum(cuts) * 0.8 ** (6 - sum(cuts)), np.zeros((2, 7))
        for start, stop in pairwise([0, *(1 + np.flatnonzero(cuts)), 7]):
            part = values[start:stop, 0]
            weight *= stats.multivariate_normal(cov=1 + np.eye(part.size) / 9).pdf(part)
            variance = 1 / (1 + 9 * part.size)
            mean = 9 * part.sum() * variance
            own[:, start:stop] = [[mean], [variance + mean**2]]
        total += weight
        moments += weight * own
    mean, square = moments / total
    pooled = change_points._pool_standardised(values, np.full((7, 1, 1), 9.0))
    np.testing.assert_allclose(pooled.mean[:, 0], mean)
    np.testing.assert_allclose(pooled.covariance[:, 0, 0], square - mean**2)


@given(st.floats(-0.3, 0.3), st.floats(-0.3, 0.3), st.integers(0, 9))
def test_a_planes_wave_vector_and_its_error(kx, ky, seed):
    rng = np.random.default_rng(seed)
    positions = rng.uniform(-3, 3, (50, 2))
    layout = Layout(np.arange(50), positions - positions.mean(axis=0), None)
    wave = rng.uniform(0.5, 1.5, 50) * np.exp(-2j * np.pi * layout.positions @ [kx, ky])
    noisy = wave + 0.2 * rng.normal(size=(400, 50, 2)) @ [1, 1j]
    planes = fit_planes(Beams(layout, np.eye(50, dtype="f4")), noisy, 0.08 * np.eye(50))
    np.testing.assert_allclose(planes.k.mean(axis=0), [kx, ky], atol=1e-3)
    predicted = np.sqrt(np.diag(planes.covariance.mean(axis=0))) / planes.amplitude.mean()
    np.testing.assert_allclose(planes.k.std(axis=0), predicted, rtol=0.15)


def test_the_effective_count_of_an_autoregression():
    series = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=50_000))
    assert circular.effective_count(series) == pytest.approx(50_000 * 0.2 / 1.8, rel=0.2)


@pytest.mark.parametrize("dwell", [1, 10, 50])
def test_the_test_of_direction_keeps_its_level(dwell):
    rng = np.random.default_rng(dwell)
    spells = rng.uniform(0, 360, (400, 400 // dwell))
    series = np.repeat(spells, dwell, axis=1) + rng.normal(0, 15, (400, 400))
    assert np.mean([circular.heading(one, 400).p < 0.05 for one in series]) < 0.1
    assert circular.mean_direction(series[0]) == pytest.approx(stats.circmean(series[0], 360))


@pytest.mark.parametrize("decimals", [0, 6], ids=["sites in columns", "scattered sites"])
def test_the_beams_of_a_grid_are_the_plain_sums_over_sites(decimals):
    rng = np.random.default_rng(0)
    positions = rng.uniform(-3, 3, (1100, 2)).round(decimals)
    shapes = rng.standard_normal((1100, 3), np.float32)
    beams = Beams(Layout(np.arange(1100), positions, None), shapes)
    plain = np.exp(2j * np.pi * beams.grid @ positions.T) @ shapes
    np.testing.assert_allclose(beams.of_grid, plain, atol=1e-3)
