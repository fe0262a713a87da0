"""A sweep's tables, sentence and figures, without the workflow."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fieldfilter as ff
from fieldfilter import InputError
from fieldfilter.base.checkpoint import Checkpoint
from fieldfilter.config import costs
from fieldfilter.config.experiments import list_experiments
from fieldfilter.config.settings import Config
from fieldfilter.inference.journal import Journal
from fieldfilter.report.figures.sweep import errors_against, estimates
from fieldfilter.report.page.contents import current_contents
from fieldfilter.report.page.sweep_findings import of_a_sweep
from fieldfilter.scores.seeds import summarise
from fieldfilter.scores.settings import Scoring
from fieldfilter.sweeps.repeats import Point, run_repeats
from fieldfilter.sweeps.runs import Runs, of_a_failure, of_a_line
from fieldfilter.sweeps.tables import Result, sweep_tables
from fieldfilter.waves.scenes.recording import simulate_recording, simulated_truth
from fieldfilter.waves.scenes.settings import Simulation

FITS = {"fits": {"a.b": {"model": "adapting", "priors": {"length": [1, 2], "tau": [0.01, 1]}}}}


def points(sweep, **config):
    found = list_experiments(Config.parse({"sweeps": {"s": sweep}} | config))
    return [one for one in found if one.group == "sweeps/s"]


def invented(point, values, error=1.0, seed=0):
    """Repeats whose estimates of a truth of 1 are `values`, each with an interval of 0.1."""
    noise = np.exp(np.random.default_rng(seed).normal(0, 0.05, len(values)))
    repeats = []
    for value, own in zip(values, error * noise, strict=True):
        run = {"data": "simulated", "repeat": 0, "seed": 0, "warnings": "", "note": ""}
        row = {"parameter": "tau", "estimate": value, "sd": 0.05, "truth": 1, "unit": "s"}
        row |= {"low": value - 0.1, "high": value + 0.1}
        tables = [run | {"rmse_forecast": own}], [run | row], []
        repeats.append(Runs._make(map(pd.DataFrame, tables)))
    return Result(point, "ekf", repr(point), Runs.joined(repeats))


def sentence(*results):
    return of_a_sweep("s", sweep_tables(results).get).sentence


def test_on_a_linear_model_widths_fall_as_the_root_of_the_duration_and_hold_the_truth(tmp_path):
    (tmp_path / "m.py").write_text("def leak(cortex, tau=0.1):\n  return lambda t, u: (-u / tau,)")
    fixed = {"model.use": f"{tmp_path}/m.py:leak", "priors.tau": [0.01, 1], "modes": 8, "nodes": 12}
    fixed |= {"truth": {"process_noise": 0.2, "modes": 8}, "noise": 0.1, "starts": 1}
    sweep = {"base": "synthetic", "methods": ["ekf"], "repeats": 20, "fixed": fixed}
    results = []
    for one in points(sweep | {"grid": {"duration": [2, 8]}}):
        settings = one.filter_settings("ekf") | {"method": "ekf"}
        point = Point("synthetic", one.data_settings, settings, 1, one.repeats, {})
        runs = run_repeats(point, Journal(Checkpoint(None, 0, [])))
        results.append(Result(one.point, "ekf", one.folder, runs))
    short, long = sweep_tables(results)["parameters"].itertuples()
    assert short.width / long.width == pytest.approx(2, rel=0.15)
    assert (short.coverage + long.coverage) / 2 >= 0.85  # 95 % fall below it once in 300
    assert long.width / 3.92 == pytest.approx(long.rmse, rel=0.45)


@given(st.lists(st.floats(0.5, 1.5), min_size=1, max_size=6))
def test_the_table_follows_its_definitions(values):
    (row,) = sweep_tables([invented({"n": 1}, [*values, np.nan])])["parameters"].itertuples()
    errors = np.array(values) - 1
    assert (row.repeats, row.with_estimate) == (len(values) + 1, len(values))
    assert (row.bias, row.rmse) == pytest.approx((errors.mean(), np.sqrt(np.mean(errors**2))))
    assert row.coverage == np.mean([value - 0.1 <= 1 <= value + 0.1 for value in values])


def test_the_sentence_says_what_the_table_supports():
    good, poor = invented({"n": 1}, [1, 1.05, 0.95]), invented({"n": 2}, [1, 1.3, 0.8], seed=1)
    assert "tau only at (n = 1)" in sentence(good, poor)
    assert "no point differs beyond chance" in sentence(good, poor)
    assert "least at (n = 1)" in sentence(good, invented({"n": 2}, [1, 1, 1], error=2))
    assert "tau only at (n = 1)" in sentence(good, invented({"n": 2}, [1, 1, np.nan]))
    assert "`repeats`" in sentence(invented({"n": 1}, [1]), invented({"n": 2}, [1], error=2))
    failed = good._replace(point={"n": 3}, runs=Runs.joined([of_a_failure("Why.", "simulated")]))
    assert sweep_tables([good, failed])["errors"].warnings[1] == "It failed. Why."
    assert "at every point" not in sentence(good, failed)


def test_points_that_do_not_differ_are_seldom_said_to():
    pairs = [[invented({"n": n}, [1] * 3, seed=2 * k + n) for n in (0, 1)] for k in range(40)]
    assert sum("differs between" in sentence(*pair) for pair in pairs) <= 5


@pytest.mark.parametrize(
    ("swept", "kind"),
    [
        ([{"n": 1}, {"n": 2}], "curve"),
        ([{"n": n, "m": m} for n in (1, 2) for m in (3, 4)], "map"),
        ([{"model": "$a"}, {"model": "b"}], "dots"),
        ([{"n": 1, "m": 1}, {"n": 2, "m": 2}, {"n": None, "m": 3}], "curve"),
    ],
)
def test_the_figure_follows_the_sweep(swept, kind):
    tables = sweep_tables([invented(point, [0.9, 1.1]) for point in swept])
    of_estimates = estimates(tables["parameters"], tables["comparison"], tables["errors"], "s")
    for figure in of_estimates, errors_against(tables["errors"], "s"):
        axes = figure.axes[0]
        figure.draw_without_rendering()
        assert bool(axes.images) == (kind == "map")
        assert (axes.get_xlabel() in swept[0]) == (kind != "dots")
        assert "simulated" in figure.get_suptitle()


def test_a_sweep_of_a_fit_varies_the_fit_the_cleaning_and_the_simulation():
    swept = [{"modes": 12}, {"model": "leak"}, {"decimate": 2}, {"simulation.duration": 100}]
    modes, leak, decimated, long = points({"base": "fits", "fit": "a.b", "points": swept}, **FITS)
    assert modes.filter_settings("ekf")["modes"] == 12 and modes.movie_in == "recording"
    assert leak.filter_settings("ekf")["priors"] == {"tau": [0.01, 1]}
    assert decimated.data_settings["preparation"]["decimate"] == 2
    assert long.filter_settings("ekf")["fit_frames"] == 2500


@pytest.mark.parametrize(
    ("sweep", "config", "cause"),
    [
        ({"grid": {"modes": [8]}}, {}, "set `fit`"),
        ({"fit": "ab", "grid": {"modes": [8]}}, {}, "Did you mean 'a.b'"),
        ({"fit": "a.b", "grid": {"mode": [8]}}, {}, "Did you mean 'model?s?'"),
        ({"fit": "a.b", "grid": {"tau": [1]}, "repeats": 2}, {"path": "a.tif"}, "real recording"),
        ({"fit": "a.b", "grid": {"simulation.seed": [1]}}, {"path": "a.tif"}, "not simulated"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused(sweep, config, cause):
    with pytest.raises(InputError, match=cause):
        points({"base": "fits"} | sweep, recording=config, **FITS)


def test_seeds_of_a_deterministic_filter_point_to_repeats(caplog):
    points({"base": "synthetic", "methods": ["ekf"], "seeds": 5, "grid": {"nodes": [9]}})
    assert "`repeats`" in caplog.text


def test_a_job_asks_for_what_its_model_and_settings_need():
    swept = [{"model": "leak"}, {"modes": 100}, {"model": "driven", "modes": 100}]
    sweep = {"base": "fits", "fit": "a.b", "points": swept}
    small, large, largest = (costs.repeats_cost(one, "ekf") for one in points(sweep, **FITS))
    assert small.memory < large.memory < largest.memory
    assert 5 * small.seconds < large.seconds < largest.seconds / 3
    repeated = costs.repeats_cost(points(sweep | {"repeats": 7}, **FITS)[0], "ekf")
    assert repeated == (small.memory, pytest.approx(7 * small.seconds))


def test_electrodes_see_the_same_scene_as_its_pixels():
    scene = {"scene": "excitable", "duration": 2}
    movie = simulate_recording(Simulation(**scene))
    few, many = (simulate_recording(Simulation(**scene, electrodes=n)) for n in (5, 1000))
    np.testing.assert_array_equal(few, many[:, :5])
    assert len(set(zip(many.x.values, many.y.values, strict=True))) == 1000
    there = movie.sel(x=few.x, y=movie.y.max() - few.y, method="nearest")
    np.testing.assert_array_equal(few, there)
    assert simulated_truth(Simulation(**scene, electrodes=5)).true_a.dims == few.dims


def test_a_sweeps_settings_outdate_only_that_sweep(tmp_path):
    files = ["fits/tables/a.csv", "sweeps/s/tables/a.csv", "sweeps/t/tables/a.csv"]
    for file in files:
        (tmp_path / file).parent.mkdir(parents=True)
        (tmp_path / file).write_text("a")
    lists = tmp_path / ".contents"
    current_contents(lists / "all.json", files[:2], {}, {"": "a", "s": "b"})
    shown, _ = current_contents(lists / "t.json", files[2:], {}, {"": "a", "s": "c", "t": "d"})
    assert set(shown) == {files[0], files[2]}
    shown, _ = current_contents(lists / "s.json", files[1:2], {}, {"": "e", "s": "f"})
    assert shown == files[1:2]


def test_a_frequency_that_passes_through_zero_is_not_judged_by_its_median():
    observed = ff.simulate_chirp(duration=4, f=0.2, chirp_rate=-0.05, truth_nodes=60)
    run = ff.estimate(observed.observed, "kalman", fit_frames=50)
    runs = of_a_line(summarise(observed, [run], Scoring()), [run])
    truth = runs.estimates.set_index("parameter").truth
    assert np.isnan(truth["f"]) and truth["A"] == 1
