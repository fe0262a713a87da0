"""The search for single waves, on simulations with a known truth and on public recordings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldfilter as ff
from fieldfilter.base.storage import load, save
from fieldfilter.report.figures import fronts as draw
from fieldfilter.report.page.front_findings import of_fronts
from fieldfilter.waves.fronts.tables import front_table
from fieldfilter.waves.scenes.references import against
from fieldfilter.waves.scenes.scenes import Source, simulate_scene
from fieldfilter.waves.scenes.single_waves import SHEET, WAVEFORMS, Train, simulate_train
from fieldfilter.waves.scenes.sleep_eeg import bout
from fieldfilter.waves.shared.circular import turn

SHORT = replace(SHEET, duration=30)
STAGES = pd.DataFrame({"start": [0, 20], "stop": [20, 30], "stage": ["NREM", "REM"]})


def matched(fronts, truth):
    """The found wave for each true one. Nine in ten must be found, and few others."""
    lags = np.abs(fronts.time.values - truth.time.values[:, None])
    assert (lags.min(axis=1) < 0.3).mean() >= 0.9
    assert (lags.min(axis=0) < 0.3).mean() >= 0.9
    return fronts.isel(front=lags.argmin(axis=1))


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("height", [1, -1])
def test_any_waveform_of_either_sign_is_found_and_measured(waveform, height):
    recording, truth = simulate_train(Train(waveform, height), SHORT, seed=height + 1)
    fronts = matched(ff.find_fronts(recording), truth)
    assert fronts.speed.median() == pytest.approx(25, rel=0.05)
    assert (abs(fronts.speed - 25) < 2 * fronts.speed_sd).mean() >= 0.85
    misses = np.hypot(
        fronts.origin_x - truth.origin_x.values, fronts.origin_y - truth.origin_y.values
    )
    assert misses.fillna(np.inf).median() < SHEET.pixel_size


@settings(max_examples=4)
@given(*[st.sampled_from([1e-2, 30])] * 2, st.sampled_from([1e-12, 1e12]))
def test_no_scale_of_time_space_or_value_matters(seconds, millimetres, unit):
    recording, truth = simulate_train(Train(), replace(SHEET, duration=15), 5)
    scaled = (unit * recording.astype(float)).assign_coords(
        time=seconds * recording.time, x=millimetres * recording.x, y=millimetres * recording.y
    )
    fronts = ff.find_fronts(scaled)
    assert fronts.time.values / seconds == pytest.approx(truth.time.values, abs=0.2)
    assert fronts.speed.median() * seconds / millimetres == pytest.approx(25, rel=0.07)


def test_a_wave_from_outside_has_a_direction_and_no_origin():
    fronts = ff.find_fronts(simulate_train(Train(origins=((-30, -30),)), SHORT, 0).recording)
    assert fronts.origin_x.isnull().all()
    assert abs(turn(fronts.direction, 45)).max() < 10


@pytest.mark.parametrize("origin", [(-3, 2), (-300, -300)], ids=["inside", "outside"])
def test_waves_that_share_a_path_get_intervals_that_hold_the_truth(origin):
    """Their pooled maps are identical, so the scatter of those would give intervals of no width."""
    holds = []
    for seed in range(10, 16):
        recording, truth = simulate_train(Train(origins=(origin,)), SHORT, seed)
        row = ff.summarise(ff.find_fronts(recording)).squeeze()
        if row.origin_share:
            miss = np.hypot(row.origin_x - truth.origin_x[0], row.origin_y - truth.origin_y[0])
            holds.append(miss < row.origin_margin < 1)
        else:
            holds.append(abs(turn(row.direction, 45)) < row.direction_margin < 10)
    assert sum(holds) >= 5


def test_the_map_shows_two_speeds():
    recording, truth = simulate_train(Train(speed=18, speed_on_the_right=36), SHORT, 1)
    speeds = ff.find_fronts(recording).local_speed.values.ravel()
    assert np.median(abs(speeds / truth.local_speed.values - 1)) < 0.1


@pytest.mark.parametrize("reference", ["silent", "average", "noisy"])
def test_the_reference_of_electrodes_does_not_matter(reference):
    recording, truth = simulate_train(Train(), replace(SHORT, electrodes=60), 2)
    fronts = matched(ff.find_fronts(against(recording, reference)), truth)
    assert fronts.speed.median() == pytest.approx(25, rel=0.1)


def test_waves_wider_than_the_array_come_with_their_doubt():
    recording = simulate_train(Train(speed=60), replace(SHORT, electrodes=60), 3).recording
    (silent,) = ff.summarise(ff.find_fronts(recording)).itertuples()
    assert silent.speed_low < 60 < silent.speed_high and "reference" in silent.note
    (average,) = ff.summarise(ff.find_fronts(against(recording, "average"))).itertuples()
    assert np.isnan(average.speed) and "reference" in average.note


def scalp(*stages):
    positions = 50 * np.indices((5, 5)).reshape(2, -1).T
    rng = np.random.default_rng(0)
    values = np.concatenate([bout(stage, 40, 64, positions, rng) for stage in stages])
    places = {"x": ("site", positions[:, 0]), "y": ("site", positions[:, 1])}
    time = np.arange(len(values)) / 64
    return xr.DataArray(values, {"time": time, **places}, ("time", "site"))


def test_slow_waves_are_not_lost_to_the_spindles_that_the_average_reference_leaves():
    fronts = ff.find_fronts(scalp("N2", "N3", "N2"))
    assert fronts.reference == "silent"
    assert ((fronts.time > 40) & (fronts.time < 80)).mean() > 0.85
    assert fronts.speed.median() == pytest.approx(2000, rel=0.15)


@pytest.mark.parametrize("seed", [2, 3])
def test_slow_events_of_the_reference_do_not_displace_the_waves(seed):
    recording, truth = simulate_train(Train(), replace(SHORT, electrodes=60), seed)
    events = np.exp(-(((recording.time % 10 - 5) / 1.2) ** 2))
    fronts = matched(ff.find_fronts(recording + 20 * recording.std() * events), truth)
    assert fronts.reference == "any"


def test_a_line_gets_its_origin_and_speed():
    recording = simulate_train(Train(origins=((-2, 0),)), SHORT, 4).recording
    line = recording.isel(y=11, drop=True).rename(x="r").assign_attrs(has_reference=0)
    fronts = ff.find_fronts(line)
    row = ff.summarise(fronts).squeeze()
    assert row.speed == pytest.approx(25, rel=0.1)
    assert row.origin_x == pytest.approx(2.8, abs=0.4)
    delays = draw.gallery(fronts, STAGES).axes[0].lines[0].get_ydata()
    assert np.nanmax(delays) == pytest.approx(1000 * (line.r.max() - 2.8) / 25, rel=0.25)
    drawn = draw.origins(fronts, STAGES).axes[0].lines[0].get_xdata()
    assert np.median(drawn) == pytest.approx(2.8, abs=0.4)


def test_a_spiral_gets_no_origin():
    spiral = Source(f=1.5, A=1, speed=25, direction=0, pattern="rotating")
    fronts = ff.find_fronts(simulate_scene(replace(SHORT, sources=(spiral,)), 0).recording)
    assert (fronts.pattern == "radial").sum() <= 0.1 * fronts.sizes["front"]


@pytest.mark.parametrize("seed", range(3))
def test_noise_has_no_wave_and_an_empty_result_is_whole(seed, tmp_path):
    fronts = ff.find_fronts(simulate_scene(SHORT, seed).recording)
    assert fronts.sizes["front"] == 0
    save(fronts, tmp_path / "fronts.nc")
    table = ff.summarise(load(tmp_path / "fronts.nc"), STAGES)
    assert table.rate.tolist() == [0, 0, 0] and front_table(fronts, STAGES).empty
    assert of_fronts(table)[0].sentence == "No single wave was found."


def test_independent_spikes_are_given_no_speed():
    recording = simulate_scene(replace(SHORT, electrodes=40), 0).recording
    spikes = np.random.default_rng(0).random(recording.shape) < 0.01
    assert np.isnan(ff.summarise(ff.find_fronts(recording + 5 * spikes)).speed).all()


def test_rates_by_stage_leave_the_gaps_out(tmp_path):
    recording, truth = simulate_train(Train(origins=((-3, 2),)), SHORT, 6)
    recording[250:500] = np.nan
    fronts = ff.find_fronts(recording)
    STAGES.to_csv(tmp_path / "stages.csv", index=False)
    table = ff.summarise(fronts, stages=tmp_path / "stages.csv")
    pd.testing.assert_frame_equal(table, ff.summarise(fronts, STAGES))
    assert table.set_index("stage").seconds.to_dict() == {"all": 25, "SWS": 15, "REM": 10}
    assert table.rate[2] == pytest.approx(6 * int((truth.time > 20).sum()))
    assert (table.origin_x[0], table.origin_y[0]) == pytest.approx((1.8, 2.4), abs=0.2)
    assert f"from near x = {table.origin_x[0]:.1f}, y = " in of_fronts(table)[0].sentence


@settings(max_examples=15)
@given(st.integers(10, 150), st.integers(3, 30), st.sampled_from([0, 1e-3, 1]))
def test_any_small_recording_gets_an_answer(frames, sites, noise):
    time, r = np.arange(frames), np.arange(sites)
    values = 10 * np.exp(-0.5 * ((time[:, None] - frames / 3 - r / 2) / 2) ** 2)
    values += noise * np.random.default_rng(frames).normal(size=values.shape)
    fronts = ff.find_fronts(xr.DataArray(values, {"time": time, "r": r}))
    assert ff.summarise(fronts).waves.item() == fronts.sizes["front"] <= 3


def test_unusable_settings_are_explained():
    recording = simulate_scene(replace(SHEET, duration=4), 0).recording
    with pytest.raises(ff.InputError, match="-1"):
        ff.find_fronts(recording, polarity=2)
    with pytest.raises(ff.InputError, match="find_fronts"):
        ff.summarise(recording)


MOVIE = {"axes": "tyx"}
SITES = {"axes": "tr", "positions": "positions"}
CAMERA = {"frame_rate": 25, "pixel_size": 0.05}


@pytest.mark.parametrize(
    ("file", "loading", "signal", "count", "direction", "speed"),
    [
        ("fronts/heart_paced.npz", MOVIE, "raw", (6, 6), 57, (0.8 * 700, 1.2 * 740)),
        ("fronts/heart_irregular.npz", MOVIE, "raw", (5, 5), 130, (0.8 * 840, 1.2 * 940)),
        ("fronts/heart_cells.npz", SITES, "microvolt", (5, 5), 306, (0.8 * 171, 1.2 * 179)),
        ("fronts/pup_front.npz", MOVIE, "relative", (1, 1), 63, (0.8 * 0.37, 1.2 * 0.55)),
        ("ketamine", CAMERA, "raw", (45, 68), 27, (25, 50)),
        ("arrays/retina_rates.npz", SITES, "relative", (20, 80), None, (0.07, 0.16)),
    ],
)
def test_public_recordings(public_data, file, loading, signal, count, direction, speed):
    """The ranges come from each site's half-height crossing, or from the authors."""
    fronts = ff.find_fronts(
        ff.prepare(ff.load_recording(public_data / file, **loading), signal=signal)
    )
    row = ff.summarise(fronts).squeeze()
    assert count[0] <= row.waves <= count[1]
    assert speed[0] < row.speed < speed[1]
    assert direction is None or abs(turn(row.direction, direction)) < 20
    if "paced" in file:
        assert np.hypot(row.origin_x - 0.3, row.origin_y - 5.9) < 1


def test_a_long_recording_is_averaged_only_as_far_as_its_waves_allow(monkeypatch):
    recording, truth = simulate_train(Train(next(iter(WAVEFORMS)), 1), SHORT, seed=3)
    patch_values = 100 * recording.time.size
    monkeypatch.setattr("fieldfilter.waves.fronts.find._TRACE_VALUES", patch_values // 2)
    assert matched(ff.find_fronts(recording), truth).speed.median() == pytest.approx(25, rel=0.1)
    monkeypatch.setattr("fieldfilter.waves.fronts.find._TRACE_VALUES", patch_values // 16)
    for search in {}, {"band": (1, 1.5)}:
        with pytest.raises(ff.InputError, match="too few for waves"):
            ff.find_fronts(recording, **search)
