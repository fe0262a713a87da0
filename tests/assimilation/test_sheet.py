"""Fields on a sheet, from a movie and from electrodes, and the tables that compare fits."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from jax.nn import sigmoid
from lines import leak
from scipy import signal, stats

import fieldfilter as ff
from fieldfilter.base.autoregression import ar2_forecasts
from fieldfilter.fits.by_stage import bouts_by_stage
from fieldfilter.fits.comparison import ranked, stage_differences
from fieldfilter.report.free_runs import judged_single_waves
from fieldfilter.study.parameters import parameter_contrasts, pooled_parameters
from fieldfilter.waves.scenes import excitable_sheet
from fieldfilter.waves.scenes.scenes import Scene, Source, simulate_scene
from fieldfilter.waves.scenes.settings import Simulation

SIMULATION = Simulation(scene="excitable", duration=12, seed=1)


def excitable(cortex, tau=0.05, adaptation=1.0):
    connect = cortex.kernel(
        lambda distance: 4.2 / np.pi / 1.6**2 * jnp.exp(-((distance / 1.6) ** 2))
    )

    def rates(t, u, a):
        firing = 0.8 * (sigmoid(5 * (u - 0.8)) - sigmoid(-4.0))
        return (-u + connect(firing) - adaptation * a) / tau, (u - a) / 0.3

    return rates


@pytest.mark.parametrize("sensors", ["masked movie", "electrodes"])
def test_the_hidden_adaptation_is_found_through_gaps_and_an_unknown_reference(sensors):
    rng = np.random.default_rng(0)
    movie, truth = excitable_sheet.recording(SIMULATION), excitable_sheet.truth(SIMULATION).true_a
    if sensors == "electrodes":
        picked = {
            axis: xr.DataArray(rng.integers(movie.sizes[axis], size=90), dims="site")
            for axis in "xy"
        }
        observed, truth = movie.isel(picked) + rng.normal(0, 2, (600, 1)), truth.isel(picked)
        observed = observed.where(rng.random(observed.shape) > 0.05)
    else:
        mask = (movie.x > 0.5) | (movie.y > 0.5)
        observed = movie.where(mask, 1e3).assign_coords(mask=mask)
        observed[200:203] = np.nan
    priors = {"tau": (0.01, 0.1), "adaptation": (0, 6)}
    extent = (-0.15, 15.75, -0.15, 8.85)
    run = ff.estimate(
        observed, "ekf", model=excitable, priors=priors, extent=extent, smooth=False, modes=36
    )
    assert [run.tau, run.adaptation] == pytest.approx([0.03, 2], rel=0.15)
    assert run.a.dims == run.a_sd.dims == observed.dims
    assert (run.a - truth)[:80].std() < 0.2 * truth[:80].std()


@pytest.mark.parametrize(("electrodes", "unit"), [(None, 1e4), (40, 1e-5)])
def test_driven_needs_no_priors_to_give_its_inputs_wave_at_any_scale(electrodes, unit):
    wave = Source(f=3, A=1, speed=25, direction=120)
    scene = Scene((wave,), duration=8, shape=(14, 16), electrodes=electrodes)
    recording = simulate_scene(scene, 0).recording
    run = ff.estimate(
        recording.copy(data=unit * recording.values), "ekf", model="driven", modes=12, smooth=False
    )
    assert [run.f, run.direction, run.speed] == pytest.approx([3, 120, 25], rel=0.1)


def test_a_fit_to_bipolar_channels_gives_no_estimates():
    wave = Source(f=3, A=1, speed=25, direction=120)
    sites = simulate_scene(Scene((wave,), duration=2, electrodes=6), 0).recording
    given = {"model": leak, "priors": {"tau": (0.01, 1)}, "modes": 4, "smooth": False}
    assert "bipolar" not in ff.estimate(sites, "ekf", **given).warnings
    pairs = [f"E{number}-E{number + 1}" for number in range(6)]
    run = ff.estimate(sites.assign_coords(site=pairs), "ekf", **given)
    assert "bipolar" in run.warnings and np.isnan([run.tau, run.estimate[0]]).all()


def test_ar2_is_iterated_as_its_recursion_is():
    y = signal.lfilter(
        [1], [1, -1.2, 0.5], np.random.default_rng(0).normal(size=(20000, 2)), axis=0
    )
    found = ar2_forecasts(y, 10000, (1, 2))
    np.testing.assert_allclose(found[1][2:], 1.2 * y[1:-1] - 0.5 * y[:-2], atol=0.2)
    np.testing.assert_allclose(found[2][3:], 0.94 * y[1:-2] - 0.6 * y[:-3], atol=0.25)


def test_a_gap_in_evidence_has_the_paired_t_tests_interval():
    scores = np.random.default_rng(0).normal([[0], [1]], 1, (2, 12))
    rows = [
        {"fit": fit, "stage": "all", "stretch": index, "log_evidence": value, "observations": 10}
        for fit, own in zip("ab", scores, strict=True)
        for index, value in enumerate(own)
    ]
    best, other = ranked(pd.DataFrame(rows)).itertuples()
    assert (best.fit, best.evidence) == ("b", pytest.approx(scores[1].mean() / 10))
    interval = stats.ttest_rel(*scores[::-1] / 10).confidence_interval()
    assert (other.behind_low, other.behind_high) == pytest.approx(interval)


def parameter_rows(**columns):
    return pd.DataFrame({"fit": "mine", "unit": "1", "note": None, "is_noise": False} | columns)


def test_only_parameters_that_both_stages_fix_are_compared():
    table = parameter_rows(
        parameter=list("aabbcc"),
        stage=["SWS", "REM"] * 3,
        estimate=[1, 2, 1, 1.1, 1, 5],
        sd=[0.1] * 5 + [np.nan],
        note=[None] * 5 + ["not fixed by the data"],
    )
    found = stage_differences(table).set_index("parameter")
    assert (found.p_holm < 0.05).to_dict() == {"a": True, "b": False}


def test_a_study_contrasts_parameters_with_the_subject_as_the_unit():
    values = np.random.default_rng(0).normal([2, 3], 0.2, (5, 2))
    table = parameter_rows(
        parameter="adaptation",
        group="all",
        subject=np.repeat(list("abcde"), 2),
        stage=["SWS", "REM"] * 5,
        estimate=values.ravel(),
    )
    twice = pd.concat([table, table[:2]])  # a second recording of one subject adds no evidence
    (row,) = parameter_contrasts(twice).itertuples()
    assert row.p == pytest.approx(stats.ttest_rel(*values.T).pvalue)
    assert pooled_parameters(twice).estimate.tolist() == pytest.approx(values.mean(axis=0))


def test_a_free_run_must_match_each_measure_of_the_recordings_single_waves():
    recorded = {"waves": 30, "seconds": 60, "waves_a_minute": 30}
    recorded |= {"waves_direction": 350, "waves_speed": 37}
    same = judged_single_waves([recorded | {"waves_direction": 10}], recorded)
    assert same["makes_single_waves"] == "yes"
    uniform = judged_single_waves([recorded | {"waves_speed": np.nan}], recorded)
    assert (uniform["makes_single_waves"], uniform["differs_in"]) == ("no", "waves_speed")
    assert "makes_single_waves" not in judged_single_waves(
        [recorded], recorded | {"waves_a_minute": 0}
    )


@pytest.mark.parametrize(("count", "seconds"), [(5, 20), (2, 20), (30, 120), (3, 20), (24, 20)])
def test_few_single_waves_differ_in_their_rate_only_beyond_chance(count, seconds):
    def measures(count, seconds):
        lacking = dict.fromkeys(["f", "direction", "speed", "waves_direction"], np.nan)
        rate = {"waves": count, "seconds": seconds, "waves_a_minute": 60 * count / seconds}
        return lacking | rate | {"waves_speed": 40}

    row = judged_single_waves([measures(count, seconds)], measures(11, 20))
    share, interval = seconds / (seconds + 20), stats.binomtest(count, count + 11).proportion_ci()
    assert (row["makes_single_waves"] == "yes") == (interval.low < share < interval.high)


def test_each_stages_bouts_are_listed_with_the_longest_first():
    stages = pd.DataFrame(
        {
            "start": [0, 2, 3, 8],
            "stop": [2, 3, 8, 10],
            "stage": ["SWS", "REM", "SWS", "unclassified"],
        }
    )
    assert bouts_by_stage(np.arange(100) / 10, stages) == {
        "SWS": [range(30, 80), range(20)],
        "REM": [range(20, 30)],
    }
