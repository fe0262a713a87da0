"""The steps of the search for single waves, against closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fieldfilter as ff
from fieldfilter.base.storage import load
from fieldfilter.waves.fronts.clusters import find_peaks
from fieldfilter.waves.fronts.common_signal import AboutAWave
from fieldfilter.waves.fronts.noise import unlagged_share
from fieldfilter.waves.fronts.patches import find_patches, separate_arrays
from fieldfilter.waves.fronts.significance import count_above, significant
from fieldfilter.waves.fronts.surface import Arrivals, Shapes, fit_surface
from fieldfilter.waves.fronts.tables import _rate, _speed
from fieldfilter.waves.fronts.wavelets import Wavelet
from fieldfilter.waves.scenes.single_waves import Train, travel_times
from fieldfilter.waves.shared.sites import Layout

POSITIONS = np.random.default_rng(0).uniform(-4, 4, (80, 2))


@pytest.mark.parametrize("shape", ["peak", "onset"])
def test_a_wavelet_has_unit_energy_and_ignores_a_constant(shape):
    wavelet = Wavelet(shape, 3)
    assert wavelet.taps @ wavelet.taps == pytest.approx(1, rel=0.01)
    assert wavelet.response(np.full(50, 7.0)) == pytest.approx(0, abs=1e-9)


@given(st.floats(10, 20))
def test_a_peak_is_timed_between_samples(top):
    peaks = find_peaks(5 - (np.arange(30.0)[None] - top) ** 2 / 10)
    assert peaks.time == pytest.approx([top])


@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(0.5, 5))
def test_a_cone_gives_its_apex_and_slowness(x, y, slowness):
    frames = slowness * np.linalg.norm(POSITIONS - [x, y], axis=1)
    arrivals = Arrivals(np.arange(80), frames, np.full(80, 0.01), np.empty((80, 0)))
    surface = fit_surface(Shapes(Layout(np.arange(80), POSITIONS, None)), arrivals)
    assert surface.apex == pytest.approx([x, y], abs=0.1)
    assert surface.slowness == pytest.approx(slowness, rel=0.02)


def test_the_mean_over_sites_is_restored_to_a_narrow_wave_but_a_wide_one_is_hidden():
    wavelet = Wavelet("peak", 3)
    for slowness, travels in (3, True), (0.05, False):
        frames = 50 + slowness * POSITIONS[:, 0]
        values = wavelet.weights(np.arange(100) - frames[:, None])
        mean = values.mean(axis=0)
        referenced = AboutAWave(values - mean, wavelet)
        common = referenced.common_signal(np.arange(80), 50 + 3 * POSITIONS[:, 0])
        assert common.travels == travels
        assert np.allclose(common.values, mean, atol=0.1 * mean.max()) == travels


@given(st.floats(0.5, 2))
def test_delays_that_were_taken_too_long_are_scaled_to_the_true_ones(slowness):
    wavelet = Wavelet("peak", 3)
    delays = slowness * (POSITIONS[:, 0] - POSITIONS[:, 0].mean())
    values = wavelet.weights(np.arange(100) - 50 - delays[:, None])
    referenced = AboutAWave(values - values.mean(axis=0), wavelet)
    frames = referenced.best_frames(np.arange(80), 50 + 2 * delays)
    np.testing.assert_allclose(frames - 50, delays, rtol=0.04, atol=1e-9)


def test_clusters_are_waves_only_if_noise_seldom_gives_as_many():
    mass = np.array([9.0, 30, 20])
    assert significant(mass, np.array([5, 1e-4, 1e-3]), 1, 0.005).tolist() == [1, 2]
    assert significant(mass, np.array([5, 0.5, 1]), 1, 0.005).size == 0


def test_the_interval_of_a_rate_is_poissons():
    rate = _rate(7, 60)
    assert stats.poisson.sf(6, rate["rate_low"]) == pytest.approx(0.025)
    assert stats.poisson.cdf(7, rate["rate_high"]) == pytest.approx(0.025)


def test_a_simulated_wave_crosses_two_speeds_head_on_in_the_sum_of_their_times():
    train = Train(speed=10, speed_on_the_right=40)
    time = travel_times(train, np.array([-2.0, 0]), np.array([[4.0, 0]]))
    assert time == pytest.approx([2 / 10 + 4 / 40], rel=1e-3)


def test_a_stage_with_no_more_waves_than_could_be_false_gets_no_speed():
    fronts = load(Path(__file__).parents[1] / "stored/format1/fronts.nc").isel(front=[0] * 200)
    fronts["time"] = fronts.time.copy(data=np.append(np.linspace(0, 5, 198), [8, 9]))
    stages = pd.DataFrame({"start": [0, 6], "stop": [6, 12], "stage": ["SWS", "REM"]})
    table = ff.summarise(fronts, stages)
    assert table.waves.tolist() == [200, 198, 2]
    assert table.speed.notna().tolist() == [True, True, False]


@pytest.mark.parametrize("lag", [0, 0.5])
def test_the_unlagged_share_is_that_of_the_noise_only_if_the_wave_travels(lag):
    phase = np.arange(8000) * 2 * np.pi / 8 - lag * np.arange(20)[:, None]
    responses = 2 * np.cos(phase) + np.random.default_rng(0).standard_normal(phase.shape)
    share = unlagged_share(responses, periods=1000)
    np.testing.assert_allclose(share, 1 / 3 if lag else 1, atol=0.06)


def test_a_stray_site_belongs_to_the_nearest_array():
    positions = np.vstack([POSITIONS[:40], POSITIONS[40:] + 50, [[0, 18]]])
    patches = find_patches(Layout(np.arange(81), positions, None))
    arrays = sorted(array.tolist() for array in separate_arrays(patches))
    assert arrays == [[*range(40), 80], [*range(40, 80)]]


def test_the_interval_of_a_speed_allows_that_waves_without_one_are_the_fastest():
    speeds = np.random.default_rng(0).lognormal(3, 0.4, 2000)
    measured = speeds[speeds < np.quantile(speeds, 0.6)]
    waves = pd.DataFrame({"speed": measured, "unpooled_speed": measured, "speed_sd": 0.3})
    row = _speed(waves, in_all=speeds.size)
    assert row["speed"] < 0.85 * np.median(speeds)
    assert np.median(speeds) < row["speed_high"] < 1.1 * np.median(speeds)


def test_a_cluster_is_no_rarer_than_the_noise_has_shown_it_to_be():
    simulated = np.append(np.linspace(1, 2, 300), 6)
    assert count_above(np.array([5.0]), simulated, 1) >= 1
