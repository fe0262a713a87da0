"""The search for waves, on simulations with a known truth and on public recordings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import fieldfilter as ff
from fieldfilter.base.storage import load, save, save_compressed
from fieldfilter.waves.rhythms.maps import rhythm_map
from fieldfilter.waves.rhythms.tables import cycle_table, rhythm_table, stage_table
from fieldfilter.waves.scenes.driven_field import driven_sheet
from fieldfilter.waves.scenes.recording import simulate_recording, simulated_truth
from fieldfilter.waves.scenes.scenes import THREE_RHYTHMS, Scene, Source, simulate_scene
from fieldfilter.waves.scenes.settings import Simulation
from fieldfilter.waves.shared.circular import turn

ONE = Source(f=2, A=0.5, speed=30, direction=140)


def scene(*sources, seed=0, **changes):
    return simulate_scene(Scene(sources, **{"duration": 60, "electrodes": 40} | changes), seed)


def assert_travels(rhythm, direction, speed, degrees=3, share=0.05):
    assert abs(turn(rhythm.direction, direction)).median() < degrees
    assert abs(rhythm.speed / speed - 1).median() < share


@pytest.mark.parametrize("seed", [0, 1])
def test_the_simulated_recording_gives_its_three_rhythms(seed):
    simulation = Simulation(duration=16, seed=seed)
    waves, truth = ff.find_waves(simulate_recording(simulation)), simulated_truth(simulation)
    assert list(waves.kind) == ["rhythm"] * 3
    for number in range(3):
        true = truth.isel(rhythm=number, drop=True)
        assert_travels(waves.isel(rhythm=number), true.heading, true.f / true.nu)
        assert abs(waves.A[number] / true.A - 1).median() < 0.08


@pytest.mark.parametrize("changes", [{}, {"electrodes": None, "shape": (20, 30)}, {"missing": 0.1}])
def test_the_bands_hold_the_truth(changes):
    """Pooled over seeds: within one recording the errors are correlated, so its coverage varies."""
    rows = []
    for seed in range(6):
        recording, truth = scene(*THREE_RHYTHMS, seed=seed, **changes)
        waves = ff.find_waves(recording)
        errors = {name: waves[name] - truth[name] for name in ("A", "f", "speed")}
        errors["direction"] = turn(waves.direction, truth.direction)
        row = {name: (abs(errors[name]) < 2 * waves[f"{name}_sd"]).mean() for name in errors}
        rows.append(row | {"width": waves.direction_sd.median()})
    pooled = pd.DataFrame(rows).astype(float).mean()
    assert (pooled.drop("width") > 0.85).all(), pooled
    assert pooled.width < 4  # degrees: they do not hold it by being wide


@settings(max_examples=8)
@given(st.floats(0, 360), *[st.sampled_from([1e-2, 1, 30])] * 2, st.sampled_from([1e-20, 1, 1e20]))
def test_no_scale_of_time_space_or_value_matters(direction, seconds, millimetres, unit):
    recording = scene(replace(ONE, direction=direction), duration=30).recording
    scaled = (unit * recording.astype(float)).assign_coords(
        time=seconds * recording.time, x=millimetres * recording.x, y=millimetres * recording.y
    )
    waves = ff.find_waves(scaled)
    assert waves.centre_frequency.values * seconds == pytest.approx([2], rel=0.1)
    assert_travels(waves, direction, 30 * millimetres / seconds)
    assert waves.A.median() / unit == pytest.approx(0.5, rel=0.25)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("exponent", [0, 1, 2])
@pytest.mark.parametrize("band", [None, (0.5, 10)])
def test_noise_has_no_rhythm_even_if_it_was_filtered(seed, exponent, band):
    noise = scene(seed=seed, exponent=exponent, white_noise=0.05).recording
    if band:
        sections = signal.butter(4, band, "bandpass", fs=50, output="sos")
        noise = noise.copy(data=signal.sosfiltfilt(sections, noise, axis=0))
    waves = ff.find_waves(noise)
    assert waves.sizes["rhythm"] == 0
    assert rhythm_table(waves).empty


@pytest.mark.parametrize("pattern", ["standing", "rotating", "radial", "uniform"])
def test_another_pattern_is_named_and_gets_no_speed(pattern):
    waves = ff.find_waves(scene(replace(ONE, pattern=pattern)).recording)
    assert (waves.pattern == pattern).mean() > 0.9
    assert (waves.speed.notnull() == (waves.pattern == "plane")).all()
    row = rhythm_table(waves).squeeze()
    assert row.pattern == pattern and np.isnan(row.speed) and pattern in row.note


@pytest.mark.parametrize("speed", [20, -20])
def test_a_line_gets_a_signed_speed(speed):
    rng = np.random.default_rng(0)
    time, r = np.arange(2000) / 100, np.sort(rng.uniform(0, 5, 16))
    values = np.cos(2 * np.pi * 3 * (time[:, None] - r / speed)) + rng.normal(0, 0.5, (2000, 16))
    waves = ff.find_waves(xr.DataArray(values, {"time": time, "r": r}))
    assert_travels(waves, 0 if speed > 0 else 180, speed, share=0.02)
    assert rhythm_table(waves).speed.item() == pytest.approx(speed, rel=0.02)


def test_a_fickle_wave_is_followed_cycle_by_cycle():
    recording, truth = scene(replace(ONE, dwell=2))
    waves = ff.find_waves(recording)
    assert_travels(waves, truth.direction, truth.speed)
    assert rhythm_table(waves).p_direction.item() > 0.05


def test_harmonics_and_mains_are_labelled():
    hum = Source(f=50, A=0.3, speed=1, direction=0, pattern="uniform", wander=0)
    independent = Source(f=6, A=0.3, speed=90, direction=140)
    sources = replace(ONE, A=1, harmonic=0.3), independent, hum
    waves = ff.find_waves(scene(*sources, rate=160, duration=40).recording)
    assert list(waves.kind) == ["rhythm", "harmonic", "rhythm", "mains"]
    assert waves.speed[-1].isnull().all()
    assert (
        ff.find_waves(scene(*sources, rate=160, duration=40).recording, band=(5, 9)).sizes["rhythm"]
        == 1
    )


def test_a_rhythm_of_one_stage_is_absent_from_the_other():
    waves = ff.find_waves(scene(replace(ONE, during=(0, 30))).recording)
    stages = pd.DataFrame({"start": [0, 30], "stop": [30, 60], "stage": ["SWS", "REM"]})
    rows = stage_table(waves, stages).set_index("stage")
    assert rows.speed_low.SWS < 30 < rows.speed_high.SWS and rows.p_direction.SWS < 0.001
    assert rows.pattern.REM == "none" and np.isnan(rows.speed.REM)
    cycles = cycle_table(waves, stages).query("stage == 'SWS'")
    assert len(cycles) == pytest.approx(60, abs=4)
    np.testing.assert_allclose((cycles.stop - cycles.start)[:-2] * cycles.f[:-2], 1, atol=0.05)


def test_gaps_and_missing_sites_are_not_made_up():
    recording = scene(ONE).recording
    whole = recording.values.copy()
    recording[1000:1500] = recording[:, 3] = recording[:900, 7] = np.nan
    recording.values[np.random.default_rng(0).random(recording.shape) < 0.05] = np.nan
    recording[2000] = np.nan
    waves = ff.find_waves(recording)
    assert_travels(waves, 140, 30)
    assert waves.A[0, 1050:1450].isnull().all() and (waves.pattern[0, 1050:1450] == "none").all()
    activity = xr.dot(waves.mode_course, waves.mode_shape, dim="mode") + waves.site_mean
    assert activity[:, 3].isnull().all()
    assert np.corrcoef(np.delete(activity[2000], 3), np.delete(whole[2000], 3))[0, 1] > 0.5


def test_the_denoised_activity_is_near_the_clean_one():
    clean, noisy = (scene(ONE, white_noise=level).recording for level in (0, 0.4))
    waves = ff.find_waves(noisy)
    activity = xr.dot(waves.mode_course, waves.mode_shape, dim="mode") + waves.site_mean
    assert (activity - clean).std() < 0.4 / 2


def test_the_naive_forecasts_are_what_their_names_say():
    recording = scene(ONE, duration=20).recording
    waves = ff.find_waves(recording)
    y = (recording - recording.mean("time")).values.astype(float)
    assert waves.rmse_persistence == pytest.approx(
        np.sqrt((np.diff(y, axis=0)[499:] ** 2).mean()), 1e-3
    )
    errors = []
    for site in y.T:
        past = np.column_stack([site[1:-1], site[:-2]])
        weights, *_ = np.linalg.lstsq(past[:498], site[2:500])
        errors.append(site[500:] - past[498:] @ weights)
    assert waves.rmse_ar2 == pytest.approx(np.sqrt(np.mean(np.square(errors))), 2e-3)
    assert 0.4 < waves.rmse_forecast < waves.rmse_ar2  # no forecast can foretell the white noise


def test_the_neural_field_keeps_its_drives_direction_and_speed():
    drive = Source(f=1.5, A=1, speed=15, direction=250)
    waves = ff.find_waves(driven_sheet(drive, seed=0, duration=12))
    assert_travels(waves.isel(rhythm=0), 250, 15, degrees=2)
    assert "rhythm" not in waves.kind[1:]


def test_the_map_shows_the_local_velocity():
    waves = ff.find_waves(scene(ONE, electrodes=None, shape=(20, 30)).recording)
    right, up = np.median(rhythm_map(waves, 0).velocity, axis=0)
    assert (right, up) == pytest.approx(30 * np.array([-0.766, 0.643]), rel=0.1)


@pytest.mark.parametrize("sources", [(), (ONE,)])
@pytest.mark.parametrize("write", [save, save_compressed])
def test_a_result_survives_netcdf(sources, write, tmp_path):
    waves = ff.find_waves(scene(*sources, duration=20).recording)
    write(waves, tmp_path / "waves.nc")
    xr.testing.assert_equal(load(tmp_path / "waves.nc"), waves)


@settings(max_examples=40)
@given(st.integers(10, 150), st.integers(3, 70), st.floats(0, 0.5), st.sampled_from([0, 1e-3, 1]))
def test_any_small_recording_gets_an_answer(frames, sites, cycles_per_frame, noise):
    rng = np.random.default_rng(frames)
    time, r = np.arange(frames), np.arange(sites)
    values = np.sin(2 * np.pi * cycles_per_frame * time[:, None] + r) + noise * rng.normal(
        size=(frames, sites)
    )
    values[0] += 0.01
    waves = ff.find_waves(xr.DataArray(values, {"time": time, "r": r}))
    assert np.isfinite(waves.mode_course).all()
    assert len(rhythm_table(waves)) == waves.sizes["rhythm"]


@pytest.mark.parametrize(
    ("spoil", "keywords", "message"),
    [
        (lambda y: y.values, {}, "DataArray"),
        (lambda y: y.drop_vars("x"), {}, "coordinates x and y"),
        (lambda y: y * 0, {}, "3 sites that vary"),
        (lambda y: y[:5], {}, "5 frames"),
        (lambda y: y.drop_isel(time=range(9, 30)), {}, "dropped frames as NaN"),
        (lambda y: y, {"band": (30, 40)}, "nothing above 25 Hz"),
        (lambda y: y, {"bands": (1, 2)}, "Did you mean 'band'"),
    ],
)
def test_unusable_input_is_explained(spoil, keywords, message):
    with pytest.raises(ff.InputError, match=message):
        ff.find_waves(spoil(scene(duration=4).recording), **keywords)


@pytest.mark.parametrize(
    ("file", "loading", "preparing", "band", "f", "direction", "speed"),
    [
        (
            "ketamine",
            {"frame_rate": 25, "pixel_size": 0.05},
            {},
            None,
            (1.3, 1.7),
            (7, 47),
            (30, 50),
        ),
        (
            "arrays/utah_seizure.mat",
            {"axes": "tr", "positions": "position"},
            {"signal": "microvolt", "decimate": 5},
            (4, 30),
            (4, 30),
            (188, 218),
            (85, 250),
        ),
        (
            "arrays/eeg_rest.edf",
            {"positions": "arrays/eeg_rest_positions.csv"},
            {"decimate": 5},
            None,
            (8, 13),
            (258, 298),
            (5e3, 12e3),
        ),
        (
            "arrays/retina_rates.npz",
            {"axes": "tr", "positions": "positions"},
            {"signal": "relative", "decimate": 4},
            None,
            (0, 0.1),
            (0, 360),
            (0.07, 0.16),
        ),
    ],
)
def test_public_recordings(
    public_data, monkeypatch, file, loading, preparing, band, f, direction, speed
):
    """The ranges come from the Hilbert phase, and from delays between sites.

    Both take the reference of electrodes to be silent. Without that the speed is less sure, and so
    there its interval must meet the range.
    """
    monkeypatch.chdir(public_data)
    waves = ff.find_waves(ff.prepare(ff.load_recording(file, **loading), **preparing), band=band)
    strongest = rhythm_table(waves).sort_values("share").iloc[-1]
    for name, (low, high) in {"f": f, "direction": direction}.items():
        assert low < strongest[name] < high, name
    if band:  # on the Utah array, the delays give several times what an even amplitude would
        assert np.isnan(strongest.speed) and waves.speed.isnull().all()
        assert "no speed" in strongest.note
    elif waves.has_reference:
        assert strongest.speed_low < speed[1] and strongest.speed_high > speed[0]
        assert "reference" in strongest.note
    else:
        assert speed[0] < strongest.speed < speed[1]
    assert waves.rmse_forecast < waves.rmse_ar2


@pytest.mark.parametrize("seed", [11, 12])
def test_a_steady_rhythms_quick_jitter_lies_within_its_bands(seed):
    """Its spectrum is a line on a pedestal, which shows only in a long recording."""
    simulation = Simulation(duration=150, seed=seed)
    truth = simulated_truth(simulation).sel(rhythm="slow")
    slow = ff.find_waves(simulate_recording(simulation).load()).isel(rhythm=0)
    for name, true in {"f": truth.f, "speed": truth.f / truth.nu}.items():
        error = abs(slow[name].values - true.values)
        assert np.mean(error <= 2 * slow[f"{name}_sd"].values) > 0.85, name
