"""Recordings that are no steady plane wave. Each gets its right answer, or a note on the limit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from rhythm_rows import only_rhythm
from scipy import signal

import fieldfilter as ff
from fieldfilter.report.page.rhythm_findings import of_waves
from fieldfilter.waves.rhythms.tables import cycle_table, rhythm_table
from fieldfilter.waves.scenes.references import REFERENCES, against
from fieldfilter.waves.scenes.scenes import Scene, Source, noise, simulate_scene
from fieldfilter.waves.scenes.single_waves import SHEET, Train, simulate_train

NO_STAGES = pd.DataFrame({"start": [], "stop": [], "stage": []})


def grid(side, pitch, seconds, rate, activity, seed=0, noise_size=1.0):
    """Electrodes that record `activity(time, x, y)` in 1/f and white noise."""
    y, x = np.mgrid[:side, :side].reshape(2, -1) * float(pitch)
    time = np.arange(round(seconds * rate)) / rate
    scene = Scene((), seconds, rate, smoothness=side * pitch / 4, smooth_noise=0.7)
    values = noise_size * noise(scene, np.random.default_rng(seed), np.column_stack([x, y]))
    values += activity(time[:, None], x, y)
    return xr.DataArray(
        values, {"time": time, "x": ("site", x), "y": ("site", y)}, ("time", "site")
    )


def as_pixels(sites):
    side = round(sites.sizes["site"] ** 0.5)
    axis = sites.x.values[:side]
    frames = sites.values.reshape(-1, side, side)[:, ::-1]
    return xr.DataArray(frames, {"time": sites.time.values, "y": axis, "x": axis})


def wave(f, time):
    """Its frequency wanders by 2 %."""
    return np.cos(2 * np.pi * f * time + 1.4 * np.sin(2 * np.pi * f * time / 47))


def plane(f, speed, degrees):
    angle = np.radians(degrees)
    return lambda time, x, y: wave(f, time - (x * np.cos(angle) + y * np.sin(angle)) / speed)


def bursts(f, speed, every, height=2):
    """Each lasts 1 s, and travels downwards."""

    def activity(time, x, y):
        since = (time + y / speed - 3) % every
        return height * np.sin(np.pi * since.clip(0, 1)) * np.cos(2 * np.pi * f * since)

    return activity


@pytest.mark.parametrize(("speed", "within"), [(100, 0.1), (200, 0.1), (400, 0.2)])
def test_every_reference_gives_one_right_speed(speed, within):
    recording = grid(10, 0.4, 40, 200, plane(20, speed, 30))
    rows = [only_rhythm(against(recording, reference)) for reference in REFERENCES]
    for row in rows:
        assert row.speed == pytest.approx(speed, rel=within)
        assert row.speed == pytest.approx(rows[0].speed, rel=0.05)
        assert row.speed_low < speed < row.speed_high
        assert row.direction == pytest.approx(30, abs=5)


def test_a_wave_far_longer_than_the_array_is_unresolved():
    row = only_rhythm(against(grid(10, 0.4, 40, 200, plane(20, 3000, 30), 0, 0.1), "average"))
    assert np.isnan(row.speed) or row.speed_low < 3000 < row.speed_high
    assert "unresolved" in row.note


def test_independent_noises_in_one_band_have_no_pattern():
    def hum(time, x, y):
        white = np.random.default_rng(1).normal(0, 4, (time.size, x.size))
        return signal.sosfilt(signal.butter(2, (9, 11), "bandpass", fs=100, output="sos"), white, 0)

    row = only_rhythm(grid(8, 10, 60, 100, hum, noise_size=0.3))
    assert row.pattern == "none" and row.share_none > 0.9 and row.share_present > 0.9


@pytest.mark.parametrize("layout", [lambda sites: sites, as_pixels], ids=["electrodes", "pixels"])
@pytest.mark.parametrize("every", [50, 10])
def test_bursts_get_their_wave_their_number_and_their_share(layout, every):
    row = only_rhythm(layout(grid(6, 20, 400, 64, bursts(13, 3000, every))))
    assert row.direction == pytest.approx(270, abs=5)
    assert row.speed == pytest.approx(3000, rel=0.1)
    assert row.bursts == 400 / every
    assert row.share_present == pytest.approx(1 / every, rel=0.3)


def test_a_stage_with_one_burst_of_very_many_gets_no_sentence():
    def activity(time, x, y):
        is_on = (time < 660) | (time // 6 == 140)
        return is_on * bursts(13, 3000, 6)(time, x, y)

    waves = ff.find_waves(grid(5, 30, 1000, 64, activity))
    stages = pd.DataFrame({"start": [0, 700], "stop": [700, 1000], "stage": ["N2", "Wake"]})
    by_stage = ff.summarise(waves, stages)
    assert "only 1 of its 111 bursts" in by_stage.set_index("stage").note["Wake"]
    (finding,) = of_waves(by_stage, rhythm_table(waves), False)
    assert finding.sentence.startswith("N2: 13 Hz waves travel")


def test_a_band_is_analysed_though_it_holds_no_peak():
    recording = grid(6, 20, 600, 64, bursts(13, 3000, 200, height=0.6))
    assert ff.find_waves(recording).sizes["rhythm"] == 0
    row = only_rhythm(recording, band=(11, 15))
    assert row.bursts == 3 and row.direction == pytest.approx(270, abs=20)
    silence = only_rhythm(grid(6, 20, 300, 64, lambda *_: 0), band=(11, 15))
    assert silence.pattern == "none" and silence.bursts == 0


def night(time, x, y):
    """Wake until 200 s, with movement; then spindles; and theta from 700 s."""
    values = (time < 200) * plane(10, 4000, 90)(time, x, y)
    values += ((time > 200) & (time < 700)) * bursts(13, 3000, 12, height=6)(time, x, y)
    values += (time > 700) * 0.5 * plane(6, 2000, 0)(time, x, y)
    jolts = np.random.default_rng(2).normal(0, 5, values.shape).cumsum(axis=0) % 60 - 30
    return values + jolts * is_moving(time)


def is_moving(time):
    return (time < 200) & (time % 25 >= 10) & (time % 25 < 13)


@pytest.mark.parametrize("prepare", [False, True])
def test_each_stages_rhythm_is_found_and_named_whatever_wake_holds(prepare):
    recording = grid(5, 30, 900, 64, night)
    if prepare:
        recording = ff.prepare(recording, signal="millivolt")
        removed, time = recording.isnull().all("site").values, recording.time.values
        assert removed[is_moving(time)].all() and not removed[time > 200].any()
        assert removed.sum() < 1.3 * is_moving(time).sum()
    stages = pd.DataFrame({"start": [0, 200, 700], "stop": [200, 700, 900]})
    waves = ff.find_waves(recording)
    by_stage = ff.summarise(waves, stages.assign(stage=["Wake", "N2", "REM"]))
    sentences = sorted(one.sentence for one in of_waves(by_stage, rhythm_table(waves), False))
    starts = ["N2: 13 Hz waves travel", "REM: 6.0 Hz waves travel", "Wake: 10 Hz waves travel"]
    assert [one[: len(start)] for one, start in zip(sentences, starts, strict=True)] == starts


@pytest.mark.parametrize(
    ("recording", "speed"),
    [
        (
            lambda: as_pixels(
                grid(24, 0.4, 60, 25, lambda t, x, y: plane(1.5, 30, 60)(t, abs(x - 4.6), y))
            ),
            30,
        ),
        (
            lambda: grid(
                8, 10, 60, 100, lambda t, x, y: np.sign(y - 35) * plane(8, 1000, 30)(t, x, y)
            ),
            1000,
        ),
    ],
    ids=["mirrored hemispheres", "half of the channels inverted"],
)
def test_parts_that_differ_are_no_plane(recording, speed):
    row = only_rhythm(recording())
    assert row.pattern == "split" and np.isnan(row.speed)
    assert row.local_speed == pytest.approx(speed, rel=0.1)
    assert "mask" in row.note


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("winding", [0, 1])
@pytest.mark.parametrize("layout", [lambda sites: sites, as_pixels], ids=["electrodes", "pixels"])
def test_a_target_and_a_spiral_get_their_centre_and_sense(layout, winding, sense):
    def activity(time, x, y):
        radius, bearing = np.hypot(x - 3.3, y - 5.1), np.arctan2(y - 5.1, x - 3.3)
        return wave(2, time - sense * (radius / 20 + winding * bearing / (4 * np.pi)))

    recording = layout(grid(16, 0.6, 30, 25, activity))
    row = only_rhythm(recording)
    assert (row.pattern, row.sense) == ("rotating" if winding else "radial", sense)
    up = 5.1 if "site" in recording.dims else 9 - 5.1
    assert np.hypot(row.centre_x - 3.3, row.centre_y - up) < 0.5
    radius = np.hypot(*(np.mgrid[:16, :16] * 0.6 - np.reshape([5.1, 3.3], (2, 1, 1))))
    true_speed = np.median(1 / np.hypot(1 / 20, winding / (4 * np.pi * radius)))
    assert row.local_speed == pytest.approx(true_speed, rel=0.1)


@pytest.mark.parametrize("seed", range(100, 106))
def test_a_long_target_of_uneven_amplitude_is_found_on_few_electrodes(seed):
    target = Source(f=2.2, A=0.2, speed=35, direction=0, pattern="radial")
    recording, truth = simulate_scene(Scene((target,), duration=60, electrodes=40), seed)
    row = only_rhythm(recording)
    assert (row.pattern, row.sense) == ("radial", 1)
    assert np.hypot(row.centre_x - truth.centre_x[0], row.centre_y - truth.centre_y[0]) < 0.5


def test_cycles_begin_at_the_rhythms_peaks():
    waves = ff.find_waves(as_pixels(grid(9, 0.3, 120, 25, plane(1.5, 30, 0))))
    starts = cycle_table(waves, NO_STAGES).start.to_numpy()
    assert starts.size == pytest.approx(180, abs=2)
    assert np.mean(wave(1.5, starts - 1.2 / 30)) > 0.9


@pytest.mark.parametrize(("interval", "least_harmonics"), [(1.2, 1), (1.4, 0)])
def test_a_sharp_wave_is_one_rhythm_at_its_fundamental(interval, least_harmonics):
    """The longer intervals vary so much that the harmonics are smeared out."""
    train = Train("up state", origins=((-30, 0),), least_interval=1.1, mean_interval=interval)
    recording = simulate_train(train, replace(SHEET, duration=200, shape=(12, 12)), 0).recording
    table = rhythm_table(ff.find_waves(recording))
    assert table.kind.tolist() == ["rhythm"] + ["harmonic"] * (len(table) - 1)
    assert len(table) - 1 >= least_harmonics
    assert table.centre_frequency[0] == pytest.approx(1 / interval, rel=0.2)


def test_the_side_lobes_of_irregular_up_states_are_no_rhythms():
    """A square pulse of 0.4 s has lobes from 3.6 Hz on, however irregularly the pulses come.

    Above 6 Hz they are too short for the grid, and seem to have speeds of their own.
    """
    rng = np.random.default_rng(0)
    fine = np.arange(0, 250, 0.005)
    onsets = np.cumsum(0.4 + rng.exponential(1.5, 200))
    course = sum((onset <= fine) & (fine < onset + 0.4) for onset in onsets)
    recording = grid(6, 2, 240, 50, lambda time, x, y: 6 * np.interp(time - x / 25, fine, course))
    table = rhythm_table(ff.find_waves(recording))
    assert set(table.kind[table.centre_frequency > 2.5]) == {"harmonic"}


@pytest.mark.parametrize("seed", range(4, 8))
def test_irregular_waves_make_no_narrow_line(seed):
    """Their spectrum is a broad hump, with spikes that are chance."""
    train = Train(origins=((-3, 2),))
    waves = ff.find_waves(simulate_train(train, replace(SHEET, duration=120), seed).recording)
    assert (waves.bandwidth > 0.2 * waves.centre_frequency).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_edge_of_the_decimation_filter_is_no_rhythm(seed):
    scene = Scene((Source(2, 0.5, 30, 140),), 40, 500, electrodes=20)
    prepared = ff.prepare(simulate_scene(scene, seed).recording, decimate=10)
    assert ff.find_waves(prepared).centre_frequency.values == pytest.approx([2], rel=0.1)


def test_mains_on_a_hump_is_mains():
    def activity(time, x, y):
        white = np.random.default_rng(1).normal(0, 2, (time.size, x.size))
        hump = signal.sosfilt(
            signal.butter(1, (50, 62), "bandpass", fs=250, output="sos"), white, 0
        )
        return hump + (1 + x / 100) * np.cos(2 * np.pi * 60 * time + y / 200)

    table = rhythm_table(ff.find_waves(grid(5, 30, 60, 250, activity)))
    assert table.query("kind == 'mains'").centre_frequency.item() == pytest.approx(60, abs=0.1)
    assert table.speed.isna().all()


def test_a_coarse_grid_names_the_wave_that_it_cannot_exclude():
    assert "0 degrees at 200 mm/s" in only_rhythm(grid(8, 10, 60, 100, plane(13, 200, 0))).note
    assert "alias" not in only_rhythm(grid(8, 3, 60, 100, plane(13, 200, 0))).note


def test_a_wave_that_crosses_the_rows_within_a_frame_may_be_the_scan():
    assert (
        "shutter"
        in only_rhythm(as_pixels(grid(16, 0.3, 120, 10, plane(1.5, 48, 270), 0, 0.3))).note
    )
    assert "shutter" not in only_rhythm(as_pixels(grid(16, 0.3, 120, 10, plane(1.5, 20, 270)))).note


def test_a_synchronous_rhythm_that_wanders_is_not_to_be_notched(caplog):
    recording = grid(5, 30, 60, 100, lambda time, x, y: 2 * wave(10, time + 0 * x))
    assert only_rhythm(ff.prepare(recording, signal="millivolt")).pattern == "uniform"
    assert "notch" not in caplog.text
