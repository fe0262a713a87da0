"""Waves that are not sparse, or not one front across one field, get the right answer or a doubt."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import fieldfilter as ff
from fieldfilter.waves.scenes.references import against
from fieldfilter.waves.scenes.scenes import Scene, noise
from fieldfilter.waves.scenes.single_waves import SHEET, Train, simulate_train


def grid(side, pitch):
    y, x = np.mgrid[:side, :side].reshape(2, -1) * pitch
    return x, y


def electrodes(x, y, time, activity, noise_size):
    scene = Scene((), time.size * time[1], 1 / time[1], smoothness=1, smooth_noise=0.7)
    values = activity + noise_size * noise(scene, np.random.default_rng(0), np.column_stack([x, y]))
    return xr.DataArray(
        values, {"time": time, "x": ("site", x), "y": ("site", y)}, ("time", "site")
    )


def movie(f, rate, delay):
    """Of 20 s. `delay(x, y)` is in seconds."""
    axis = np.arange(16) * 0.5
    time = np.arange(20 * rate) / rate
    frames = np.cos(2 * np.pi * f * (time[:, None, None] - delay(axis, axis[:, None])))
    frames = frames + 0.3 * np.random.default_rng(0).standard_normal((time.size, 16, 16))
    return xr.DataArray(frames, {"time": time, "y": axis, "x": axis})


def summary(recording):
    return ff.summarise(ff.find_fronts(recording)).squeeze()


@pytest.mark.parametrize("seed", [0, 1])
def test_up_states_that_fill_half_of_the_time_are_not_taken_for_noise(seed):
    train = Train("up state", origins=((-9, 3),), least_interval=0.45, mean_interval=0.95)
    recording, truth = simulate_train(train, replace(SHEET, duration=40), seed)
    row = summary(recording)
    assert 0.6 * truth.time.size < row.waves <= truth.time.size
    assert row.speed == pytest.approx(25, rel=0.05)
    assert "run into each other" in row.note or row.waves > 0.85 * truth.time.size


def test_sparse_waves_come_with_no_such_doubt():
    recording = simulate_train(Train(), replace(SHEET, duration=30), 0).recording
    assert "run into each other" not in summary(recording).note


def test_one_array_does_not_bend_the_waves_of_another():
    x, y = grid(7, 0.4)
    x, y = np.append(x, x + 15), np.append(y, y)
    time = np.arange(1000) / 200
    phase = 2 * np.pi * 20 * (time[:, None] - y / 100) - 2 * (x > 10)
    row = summary(against(electrodes(x, y, time, np.cos(phase), 0.5), "average"))
    assert row.speed == pytest.approx(100, rel=0.1)
    assert "2 separate parts" in row.note


@pytest.mark.parametrize("noise_size", [0.4, 1])
def test_long_waves_get_no_false_speed_from_a_corner_reference(noise_size):
    x, y = grid(10, 0.4)
    time = np.arange(600) / 200
    activity = np.cos(2 * np.pi * 20 * (time[:, None] - (0.8 * x + 0.6 * y) / 200))
    row = summary(against(electrodes(x, y, time, activity, noise_size), "corner"))
    assert row.reference == "any"
    assert row.speed_low < 200 < row.speed_high


def test_a_mean_direction_that_no_hemisphere_has_says_how_far_they_lie_from_it():
    row = summary(movie(1.5, 25, lambda x, y: (0.5 * np.abs(x - 3.75) + 0.75**0.5 * y) / 30))
    degrees = float(row.note.split("lie some ")[1].split()[0])
    assert degrees == pytest.approx(30, abs=6)


def test_rows_that_are_scanned_in_turn_are_named_as_a_cause():
    assert "rolling shutter" in summary(movie(1.5, 10, lambda x, y: y / 8 / 10)).note
    assert "rolling shutter" not in summary(movie(1.5, 10, lambda x, y: y / 25)).note
