"""Lamps, pulses and spikes are named, and slow or broad rhythms are not missed."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import fieldfilter as ff
from fieldfilter.waves.scenes.references import against
from fieldfilter.waves.scenes.single_waves import SHEET, Train, simulate_train


@pytest.mark.parametrize(("trial", "dimming", "warming"), [(6, 0.04, 0.25), (11, 0.015, 0.5)])
def test_a_lamp_that_warms_up_is_named_and_makes_no_wave(trial, dimming, warming):
    activity, truth = simulate_train(Train(height=-1), replace(SHEET, duration=60, rate=25), 0)
    counts = (5000 * (1 + 0.015 * activity)).drop_attrs(deep=False)
    assert "lamp" not in ff.prepare(counts).preparation
    prepared = ff.prepare(counts * (1 - dimming * np.exp(-(counts.time % trial) / warming)))
    assert "lamp" in prepared.preparation
    assert ff.find_fronts(prepared).time.values == pytest.approx(truth.time.values, abs=0.15)


def test_noise_that_crosses_a_small_array_has_its_speed_in_a_band():
    rng = np.random.default_rng(1)
    x, y = 0.4 * np.indices((10, 10)).reshape(2, -1)
    f = np.fft.rfftfreq(8000, 1 / 200)[:, None]
    source = np.fft.rfft(rng.normal(size=(8000, 1)), axis=0) / np.sqrt(f.clip(0.5))
    values = np.fft.irfft(source * np.exp(-2j * np.pi * f * y / 60), axis=0)
    values = values / values.std() + rng.normal(0, 0.3, values.shape)
    coords = {"time": np.arange(8000) / 200, "x": ("site", x), "y": ("site", y)}
    waves = ff.find_waves(xr.DataArray(values, coords, ("time", "site")), band=(4, 8))
    row = ff.summarise(waves).iloc[0]
    assert (row.direction, row.speed) == pytest.approx((90, 60), rel=0.08)


def test_the_average_reference_does_not_slow_waves_from_inside_a_dense_array():
    scene = replace(SHEET, duration=30, electrodes=250)
    trains = [simulate_train(Train(speed=32), scene, seed).recording for seed in (20, 21, 22)]
    found = xr.concat(
        [ff.find_fronts(against(one, "average"))[["speed", "speed_sd"]] for one in trains], "front"
    ).dropna("front")
    assert found.speed.size > 20 and found.speed.median() == pytest.approx(32, rel=0.06)
    assert (abs(found.speed - 32) < 2 * found.speed_sd).mean() > 0.85


def test_the_line_under_ketamine_is_probably_the_pulse(public_data):
    movie = ff.load_recording(public_data / "ketamine", frame_rate=25, pixel_size=0.05)
    assert ff.find_waves(ff.prepare(movie)).kind.values.tolist() == ["rhythm", "pulse"]


def electrodes(path, **settings):
    recording = ff.load_recording(path, axes="tr", positions="positions")
    return ff.summarise(ff.find_waves(ff.prepare(recording, signal="microvolt", **settings)))


def test_the_slow_wave_under_propofol_is_listed(public_data):
    rhythms = electrodes(public_data / "fronts/propofol_eeg.npz").query("kind == 'rhythm'")
    assert rhythms.centre_frequency.tolist() == pytest.approx([0.4, 11], rel=0.1)


@pytest.mark.parametrize("decimate", [1, 10])
def test_sharp_beats_and_mains_make_no_fast_rhythm(public_data, decimate):
    peaks = electrodes(public_data / "fronts/heart_cells.npz", decimate=decimate)
    assert peaks.query("kind == 'rhythm'").centre_frequency.tolist() == pytest.approx([1.7], 0.05)
