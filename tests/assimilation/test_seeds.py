import numpy as np
import pandas as pd
import pytest
import xarray as xr

from fieldfilter.base.migration import PAPERS_SCHEME
from fieldfilter.paper.problem import estimates, forecasts
from fieldfilter.scores.errors import score
from fieldfilter.scores.parameters import parameter_table
from fieldfilter.scores.seeds import summarise
from fieldfilter.scores.settings import Scoring
from fieldfilter.scores.tables import error_rows, stage_rows, without_medians
from fieldfilter.scores.verdict import judged

TIME, R = np.arange(200) * 0.05, np.arange(4.0)
ONES = np.ones((200, 4))
WAVE = np.sin(2 * np.pi * TIME)[:, None] * ONES
DATA = xr.Dataset({"observed": (("time", "r"), WAVE)}, {"time": TIME, "r": R})


def fake_run(seed, A=1.0, sd=0.1, evidence=-1.0, effective_size=50, state=WAVE):
    run = estimates(state, ONES, A * ONES[:, :3], sd * ONES[:, :3])
    run.update(forecasts(WAVE + 3, ONES, 4 * evidence * ONES[:, 0]))
    run["gain"] = "r", np.full(4, 0.5)
    run["effective_size"], run["resampled"] = run.A * 0 + effective_size, run.A * 0 + 1
    run.attrs = {"seed": seed, "method": "nested", "parameter_particles": 100}
    run.attrs |= {
        "priors": '{"A": [0, 10]}',
        "taper": 0.5,
        "inferred": "A nu f",
        "scheme": PAPERS_SCHEME,
    }
    return run.assign_coords(DATA.coords)


def test_total_variance_is_within_plus_between():
    summary = summarise(DATA, [fake_run(0, A=1, sd=3), fake_run(1, A=5, sd=1)], Scoring())
    np.testing.assert_allclose(summary.A, 3)
    np.testing.assert_allclose(summary.A_sd**2, (9 + 1) / 2 + 4)


def test_each_rmse_has_its_closed_form():
    scores = score(fake_run(0, state=2 * WAVE), DATA)
    assert scores["rmse"] == pytest.approx(0.5**0.5)
    assert scores["rmse_through_gain"] == pytest.approx(0)
    assert scores["rmse_forecast"] == pytest.approx(3)


def test_peak_deviation_averages_over_nodes():
    state = WAVE.copy()
    state[:, 0] = 9 + np.sin(2 * np.pi * 3 * TIME)
    assert score(fake_run(0, state=state), DATA)["peak_deviation"] == pytest.approx((3 - 1) / 4)


def test_doubtful_seeds_are_flagged_and_kept():
    runs = [fake_run(0), fake_run(1, A=4, evidence=-1.5), fake_run(2, effective_size=1.2)]
    summary = summarise(DATA, runs, Scoring())
    assert list(summary.wrong_mode) == [False, True, False]
    assert list(summary.collapsed) == [False, False, True]
    (row,) = error_rows(summary)
    assert (row["seeds"], row["median_A"]) == (3, 2)
    assert "on a wrong mode (seeds: 1)" in row["warnings"]


@pytest.mark.parametrize(("A", "warned"), [(0.01, False), (5, False), (9.9, True), (40, True)])
def test_an_estimate_that_presses_on_its_prior_is_flagged(A, warned):
    summary = summarise(DATA, [fake_run(0, A=A)], Scoring())
    assert ("widen priors.A" in summary.warnings) == warned


@pytest.mark.parametrize(
    ("method", "taper", "warned"),
    [("kalman", 0.5, True), ("kalman", "null", False), ("nested", 0.5, False)],
)
def test_a_taper_that_replaces_the_chord_length_is_flagged(method, taper, warned):
    run = fake_run(0).assign_attrs(method=method, taper=taper)
    summary = summarise(DATA.assign_coords(chord=("r", R + 1)), [run], Scoring())
    assert ("chord length" in summary.warnings) == warned


@pytest.mark.parametrize(("A", "warned"), [(0.02, True), (0.2, False)])
def test_a_wave_too_faint_to_mean_anything_is_flagged(A, warned):
    assert ("no wave" in summarise(DATA, [fake_run(0, A=A)], Scoring()).warnings) == warned


@pytest.mark.parametrize(("nu", "f", "warned"), [(0, 0.1, True), (0, 1, False), (0.2, 0, False)])
def test_an_amplitude_that_could_hide_in_the_phase_is_flagged(nu, f, warned):
    run = fake_run(0)
    run["nu"][:], run["f"][:] = nu, f
    assert ("from the phase" in summarise(DATA, [run], Scoring()).warnings) == warned


@pytest.mark.parametrize(("later_f", "warned"), [(6, True), (1.2, False)])
def test_a_median_over_two_rhythms_is_flagged(later_f, warned):
    run = fake_run(0)
    run["f"][100:], run["restarted"] = later_f, run.time == run.time[100]
    assert ("jumps between" in summarise(DATA, [run], Scoring()).warnings) == warned


def kalman_run(A):
    """It forecasts well on sensors that are dense enough, and its f is 1."""
    run = fake_run(0).assign_attrs(method="kalman", burn_in_frames=0, angle=0)
    run = run.assign_attrs(excitation_length=2, inhibition_length=2)
    return run.assign(A=run.A.copy(data=run.A * A), forecast=run.forecast.copy(data=WAVE + 1e-3))


@pytest.mark.parametrize(("A", "is_given"), [(1, True), (0.01, False), (9.99, False)])
def test_kalman_gives_no_estimates_where_they_may_describe_no_wave(A, is_given):
    summary = summarise(DATA, [kalman_run(A)], Scoring())
    assert np.isfinite(error_rows(summary)[0]["median_f"]) == is_given
    table = parameter_table(judged(kalman_run(A), DATA.observed))
    assert table.estimate.notna().tolist() == [is_given] * 3


def test_the_papers_filter_reports_though_it_fails_its_checks():
    summary = summarise(DATA, [fake_run(0, A=0.01)], Scoring())
    assert "no wave" in summary.warnings
    assert error_rows(without_medians(summary))[0]["median_A"] == pytest.approx(0.01)


@pytest.mark.parametrize(("rhythm", "f"), [(1.05, 1), (1.2, np.nan)])
def test_each_stage_of_kalman_is_held_to_its_own_frames_and_rhythms(rhythm, f):
    summary = summarise(DATA, [kalman_run(np.where(TIME < 3, 1, 0.01))], Scoring())
    stages = pd.DataFrame({"start": [0, 3], "stop": [3, 10], "stage": ["N3", "REM"]})
    waves = pd.DataFrame({"stage": ["all", "N3", "REM"], "f": rhythm, "centre_frequency": rhythm})
    rows = stage_rows(summary, stages, waves.assign(speed=1))
    assert [row["f"] for row in rows] == pytest.approx([np.nan, f, np.nan], nan_ok=True)
    assert "median_f" not in error_rows(without_medians(summary))[0]
