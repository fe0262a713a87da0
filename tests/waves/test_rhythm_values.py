"""A rhythm's values and bands, where it is brief, absent, free of noise or turning."""

from dataclasses import replace

import pandas as pd
import pytest

import fieldfilter as ff
from fieldfilter.waves.rhythms.tables import rhythm_table
from fieldfilter.waves.scenes.scenes import Scene, Source, simulate_scene

SLOW = Source(f=2.2, A=0.4, speed=35, direction=200)


def test_a_rhythm_that_fills_a_stage_of_a_few_cycles_is_present_in_it():
    waves = ff.find_waves(simulate_scene(Scene((SLOW,), duration=40), 0).recording)
    stages = pd.DataFrame({"start": [20], "stop": [24], "stage": ["REM"]})
    row = ff.summarise(waves, stages).set_index("stage").loc["REM"]
    assert (row.share_present, row.f) == pytest.approx((1, SLOW.f), rel=0.15)


def test_a_stage_without_the_rhythm_has_no_amplitude_of_the_noise():
    scene = Scene((replace(SLOW, during=(0, 40)),), duration=100)
    waves = ff.find_waves(simulate_scene(scene, 0).recording)
    stages = pd.DataFrame({"start": [0, 45], "stop": [40, 100], "stage": ["N3", "Wake"]})
    amplitudes = ff.summarise(waves, stages).set_index("stage").A
    assert amplitudes["N3"] == pytest.approx(SLOW.A, rel=0.15)
    assert amplitudes["Wake"] < 0.02 * SLOW.A


@pytest.mark.parametrize("seed", range(11, 14))
@pytest.mark.parametrize("electrodes", [None, 40])
def test_the_bands_hold_where_there_is_almost_no_noise(electrodes, seed):
    scene = Scene((SLOW,), 40, electrodes=electrodes, smooth_noise=0.003, white_noise=0.004)
    recording, truth = simulate_scene(scene, seed)
    found, truth = ff.find_waves(recording).isel(rhythm=0), truth.isel(rhythm=0)
    for name in "A", "f", "speed":
        assert (abs(found[name] - truth[name]) < 2 * found[f"{name}_sd"]).mean() > 0.9


@pytest.mark.parametrize("seed", range(11, 14))
def test_the_interval_of_the_speed_holds_while_the_direction_turns_quickly(seed):
    scene = Scene((replace(SLOW, turning=120),), duration=40)
    row = rhythm_table(ff.find_waves(simulate_scene(scene, seed).recording)).iloc[0]
    assert row.speed_low < SLOW.speed < row.speed_high
