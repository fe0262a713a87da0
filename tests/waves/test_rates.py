"""A stage's rate and speed of single waves are right, or there are none."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import ndimage, signal, stats

import fieldfilter as ff
from fieldfilter.report.page.front_findings import of_fronts
from fieldfilter.waves.fronts.completeness import if_lognormal, if_normal
from fieldfilter.waves.scenes.recording import simulate_recording
from fieldfilter.waves.scenes.references import against
from fieldfilter.waves.scenes.scenes import Scene, Source, simulate_scene
from fieldfilter.waves.scenes.settings import Simulation
from fieldfilter.waves.scenes.single_waves import SHEET, Train, simulate_train

MINUTE = replace(SHEET, duration=60)
NOISY = replace(MINUTE, smooth_noise=0.6, white_noise=0.9)
CLOSE = {"least_interval": 0.45, "mean_interval": 0.95}


def summary(recording):
    return ff.summarise(ff.find_fronts(recording)).squeeze()


def assert_right_or_none(row, rate):
    assert row.rate == pytest.approx(rate, rel=0.15) or np.isnan(row.rate)
    assert np.isnan(row.rate) == ("no rate is given" in row.note)


@pytest.mark.parametrize("seed", range(11, 14))
def test_lone_waves_that_noise_partly_hides_get_their_rate_or_none(seed):
    recording, truth = simulate_train(Train("up state"), NOISY, seed)
    row = summary(recording)
    assert row.waves > 0
    assert_right_or_none(row, truth.time.size)


@pytest.mark.parametrize("seed", range(11, 14))
def test_crowded_waves_that_noise_may_wholly_hide_get_their_rate_or_none(seed):
    recording, truth = simulate_train(Train("up state", **CLOSE), NOISY, seed)
    assert_right_or_none(summary(recording), truth.time.size)


@pytest.mark.parametrize("seed", [11, 12])
def test_waves_that_follow_closely_on_electrodes_are_not_dropped_as_echoes(seed):
    recording, truth = simulate_train(Train(**CLOSE), replace(MINUTE, electrodes=60), seed)
    assert summary(recording).rate == pytest.approx(truth.time.size, rel=0.1)


def test_echoes_do_not_make_lone_waves_pass_for_cycles():
    quiet = replace(SHEET, duration=40, electrodes=60, smooth_noise=0.04, white_noise=0.06)
    recording, truth = simulate_train(Train("calcium", least_interval=2, mean_interval=4), quiet, 4)
    row = summary(against(recording, "average"))
    assert row.waves == truth.time.size
    assert row.speed == pytest.approx(25, rel=0.1)


def test_the_lobes_that_the_average_reference_leaves_give_no_false_rate():
    quiet = replace(SHEET, duration=30, electrodes=80, smooth_noise=0.02, white_noise=0.03)
    train = Train("up state", speed=150, least_interval=2, mean_interval=3)
    recording, truth = simulate_train(train, quiet, 4)
    assert_right_or_none(summary(against(recording, "average")), 2 * truth.time.size)


@pytest.mark.parametrize(("electrodes", "wavelength"), [(None, 2), (49, 2.5), (49, 4)])
def test_a_rhythm_that_is_too_short_to_follow_gives_no_false_rate(electrodes, wavelength):
    rhythm = Source(f=2, A=1, speed=2 * wavelength, direction=30)
    scene = Scene((rhythm,), duration=20, shape=(24, 24), electrodes=electrodes)
    row = summary(simulate_scene(scene, 1).recording)
    assert_right_or_none(row, 120)
    assert row.speed == pytest.approx(rhythm.speed, rel=0.1) or np.isnan(row.speed)


def test_a_plain_rhythm_on_a_few_sites_never_gets_a_rate_of_zero():
    x, time = np.arange(8.0), np.arange(1500) / 50
    values = np.cos(2 * np.pi * 1.5 * (time[:, None] - x / 20))
    values += np.random.default_rng(0).normal(0, 0.1, values.shape)
    coords = {"time": time, "x": ("site", x), "y": ("site", x % 2)}
    row = summary(xr.DataArray(values, coords, ("time", "site")))
    assert_right_or_none(row, 90)


def test_spikes_on_a_clock_are_followed_though_each_is_over_before_it_reaches_the_next_site():
    x, y = np.mgrid[:6, :6].reshape(2, -1).astype(float)
    time = np.arange(3000) / 100
    phase = (time[:, None] - x / 20) % 1 - 0.5
    values = np.exp(-((phase / 0.025) ** 2)) + np.random.default_rng(0).normal(0, 0.03, phase.shape)
    row = summary(
        xr.DataArray(values, {"time": time, "x": ("site", x), "y": ("site", y)}, ("time", "site"))
    )
    assert (row.rate, row.speed) == pytest.approx((60, 20), rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_transients_that_start_before_the_last_has_faded_are_parted(seed):
    train = Train("calcium", least_interval=0.3, mean_interval=1)
    recording, truth = simulate_train(train, replace(SHEET, duration=30), seed)
    rate = ff.summarise(ff.find_fronts(recording)).rate.item()
    assert rate == pytest.approx(2 * truth.time.size, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_crowded_waves_that_noise_partly_hides_get_their_rate_or_none(seed):
    train = Train("calcium", least_interval=0.45, mean_interval=0.95)
    recording, truth = simulate_train(train, replace(SHEET, duration=60, electrodes=25), seed)
    assert_right_or_none(summary(recording), truth.time.size)


def test_the_cycles_of_a_slow_rhythm_are_not_parted_into_those_of_faster_ones():
    recording = simulate_recording(Simulation.parse({"duration": 300, "seed": 1})).load()
    row = ff.summarise(ff.find_fronts(ff.prepare(recording, signal="millivolt"))).iloc[0]
    assert row.rate == pytest.approx(30, rel=0.03)


def test_the_drift_of_a_very_short_movie_gives_no_rate_of_waves():
    drifting = replace(SHEET, duration=20, exponent=2, smoothness=6, white_noise=0.02)
    movies = [simulate_scene(drifting, seed).recording[:40] for seed in range(20)]
    table = pd.concat([ff.summarise(ff.find_fronts(movie)) for movie in movies])
    assert table.waves.any()
    assert not (table.rate > 0).any()


def test_the_interval_of_the_speed_allows_for_a_median_that_falls_between_two_speeds():
    train = Train(speed=18, speed_on_the_right=36)
    recording, truth = simulate_train(train, replace(SHEET, duration=20), 0)
    row = summary(recording)
    assert row.speed_low < truth.local_speed.median() < row.speed_high


def uneven_waves(seed, spread, height, seconds=90, small_share=0):
    """A movie of plane waves in noise of about 1, and their heights: lognormal, or else uniform."""
    rng = np.random.default_rng(seed)
    time = np.arange(40 * seconds) / 40
    y, x = np.mgrid[:16, :16] / 2
    smooth = ndimage.gaussian_filter(rng.normal(size=(time.size, *x.shape)), (0, 2, 2))
    smooth = signal.lfilter([1], [1, -0.9], smooth, axis=0)
    values = smooth / smooth.std() + rng.normal(size=smooth.shape)
    onsets = np.cumsum(0.9 + rng.exponential(1.5, seconds))
    onsets = onsets[onsets < seconds - 1]
    sizes = rng.lognormal(0, spread, onsets.size) if spread else rng.uniform(0, 2, onsets.size)
    heights = height * sizes
    heights[: round(small_share * heights.size)] /= 5
    heights = rng.permutation(heights) if small_share else heights
    for onset, own in zip(onsets, heights, strict=True):
        angle = rng.uniform(0, 2 * np.pi)
        delay = (np.cos(angle) * (x - 4) + np.sin(angle) * (y - 4)) / 30
        values += own * np.exp(-(((time[:, None, None] - onset - delay) / 0.13) ** 2))
    return xr.DataArray(values, {"time": time, "y": y[:, 0], "x": x[0]}), heights


@pytest.mark.parametrize(("spread", "height"), [(0.5, 2.5), (0.8, 4), (0.8, 8)])
@pytest.mark.parametrize("seed", [21, 22])
def test_waves_of_many_heights_get_their_rate_or_none(seed, spread, height):
    recording, heights = uneven_waves(seed, spread, height)
    row = summary(recording)
    assert_right_or_none(row, heights.size / 1.5)
    assert np.isnan(row.amplitude) == np.isnan(row.rate)


@pytest.mark.parametrize("seed", range(27, 30))
def test_small_waves_under_a_noise_that_large_ones_raise_are_not_overlooked(seed):
    recording, heights = uneven_waves(seed, 0.1, 12, small_share=0.4)
    assert_right_or_none(summary(recording), heights.size / 1.5)


@pytest.mark.parametrize("seed", [41, 42])
def test_plain_transients_between_far_larger_ones_are_not_overlooked(seed):
    scene = replace(SHEET, duration=90)
    large, of_large = simulate_train(Train("calcium", height=4, mean_interval=3.2), scene, seed)
    quiet = replace(scene, smooth_noise=0, white_noise=0)
    small, of_small = simulate_train(Train("calcium", height=0.8, mean_interval=5), quiet, 0)
    count = of_large.time.size + of_small.time.size
    assert_right_or_none(summary(large + small), count / 1.5)


def test_a_rate_stands_beside_the_height_from_which_it_is_complete():
    recording, heights = uneven_waves(30, 0.1, 4, small_share=0.4)
    row = summary(recording)
    assert row.waves < 0.8 * heights.size
    assert row.waves == pytest.approx((heights > row.surely_found_from).sum(), rel=0.1)


def test_waves_of_many_heights_that_all_stand_clear_keep_their_rate():
    recording, heights = uneven_waves(23, 0.25, 10)
    assert summary(recording).rate == pytest.approx(heights.size / 1.5, rel=0.06)


def test_the_least_amplitude_that_the_note_names_gives_the_rate_of_the_larger_waves():
    recording, heights = uneven_waves(24, 0.8, 4, seconds=240)
    least = float(re.search(r"`least_amplitude` to ([\d.]+)", summary(recording).note)[1])
    fronts = ff.find_fronts(recording, least_amplitude=least)
    assert fronts.amplitude.min() >= least
    assert ff.summarise(fronts).rate.item() == pytest.approx((heights > least).sum() / 4, rel=0.2)
    too_low = ff.find_fronts(recording, least_amplitude=least / 10)
    assert np.isnan(ff.summarise(too_low).rate.item())


def test_a_least_amplitude_in_the_wrong_unit_is_named_in_the_finding():
    recording, _ = uneven_waves(23, 0.1, 10, seconds=30)
    (finding,) = of_fronts(ff.summarise(ff.find_fronts(recording, least_amplitude=75)))
    assert "No single wave of 75 " in str(finding)


def test_a_stage_whose_waves_are_faint_gets_no_rate_while_another_keeps_its_own():
    clear, heights = uneven_waves(25, 0.1, 10, seconds=120)
    faint, _ = uneven_waves(26, 0.5, 2, seconds=60)
    recording = xr.concat([clear, faint.assign_coords(time=faint.time + 120)], "time")
    stages = pd.DataFrame({"start": [0, 120], "stop": [120, 180], "stage": ["N3", "N2"]})
    rates = ff.summarise(ff.find_fronts(recording), stages).set_index("stage").rate
    assert rates["N3"] == pytest.approx(heights.size / 2, rel=0.06)
    assert rates[["N2", "all"]].isna().all()


@pytest.mark.parametrize("cut", [-2.5, -0.8, 0])
def test_the_share_that_is_lost_is_that_of_a_lognormal_below_the_limit(cut):
    logarithms = stats.norm.ppf(np.linspace(stats.norm.cdf(cut), 1, 252)[1:-1])
    sizes = if_lognormal(np.exp(0.4 * logarithms), np.exp([0.4 * cut]))
    assert sizes.lost_share == pytest.approx(stats.norm.cdf(cut), abs=0.06)


@pytest.mark.parametrize("cut", [-2.5, -0.8, 0])
def test_the_share_that_is_lost_is_that_of_a_normal_below_the_limit(cut):
    scores = stats.norm.ppf(np.linspace(stats.norm.cdf(cut), 1, 252)[1:-1])
    sizes = if_normal(1 + 0.25 * scores, np.array([1 + 0.25 * cut]))
    assert sizes.lost_share == pytest.approx(stats.norm.cdf(cut), abs=0.06)


@pytest.mark.parametrize(("height", "seed"), [(8, 31), (14, 32), (30, 33)])
def test_waves_whose_heights_go_evenly_down_to_nothing_get_their_rate_or_none(height, seed):
    recording, heights = uneven_waves(seed, None, height)
    assert_right_or_none(summary(recording), heights.size / 1.5)


@pytest.mark.parametrize("seed", range(2))
def test_a_movie_of_waves_that_only_their_lags_betray_gets_no_rate_of_zero(seed):
    train = Train("calcium", least_interval=0.25, mean_interval=1)
    recording, truth = simulate_train(train, NOISY, seed)
    assert_right_or_none(summary(recording), truth.time.size)
