"""The whole Kalman method on twins with a known truth, and on a real recording."""

import numpy as np
import pytest
import xarray as xr

import fieldfilter as ff
from fieldfilter.paper.chirp import simulate_twin
from fieldfilter.paper.chirp_settings import Chirp
from fieldfilter.paper.field import Constants
from fieldfilter.paper.kalman.settings import Levels
from fieldfilter.paper.kalman.system import build
from fieldfilter.paper.problem import Priors, Problem
from fieldfilter.scores.trust import check
from fieldfilter.waves.scenes.recording import simulate_recording
from fieldfilter.waves.scenes.settings import Simulation

TIME = np.linspace(0, 14, 2801)
TWINS = {
    "jump in f": {"f": np.where(TIME < 5.3, 0.5, 2)},
    "swelling A": {"A": np.interp(TIME, [5, 11], [1, 2])},
    "other way": {"f": -0.7},
    "other nu and f": {"nu": 0.3, "f": 2.5},
    "f through zero": {"f": 0.3 - 0.04 * TIME},
    "nu through zero": {"nu": 0.03 - 0.003 * TIME, "f": 1},
    "10 Hz frames": {"time_step": 0.1},
    "20 % missing": {"missing": 0.2},
    "fast for its frames": {"f": 6},
    "jump from silence": {"A": 1.0 * (TIME > 5.3)},
}


def run_twin(seed, A=1, nu=0.1, f=0.5, missing=0, time_step=0.02, **settings):
    wave = {name: value + 0 * TIME for name, value in (("A", A), ("nu", nu), ("f", f))}
    cycles = np.cumsum(wave["f"]) * TIME[1]

    def forcing(r, t):
        k = round(t / TIME[1])
        return wave["A"][k] * np.cos(2 * np.pi * (wave["nu"][k] * (r - 3) - cycles[k]))

    grid = {"length": 6, "nodes": 19, "truth_nodes": 109, "time_step": time_step}
    twin = simulate_twin(Chirp(duration=14, noise_seed=seed, **grid), Constants(), forcing)
    for name, values in wave.items():
        twin[name] = "time", np.interp(twin.time, TIME, values)
    kept = np.random.default_rng(seed).random(twin.observed.shape) >= missing
    return ff.estimate(twin.observed.where(kept), "kalman", fit_frames=200, **settings), twin


@pytest.mark.parametrize(("seed", "case"), list(enumerate(TWINS)))
def test_it_follows_the_wave(seed, case):
    whole, twin = run_twin(seed, **TWINS[case])
    run = whole.sel(time=slice(8, None))
    for kind in "", "_smoothed":
        assert abs(run[f"A{kind}"] / twin.A - 1).median() < 0.08
        assert abs(run[f"nu{kind}"] - twin.nu).median() < 0.008
        assert abs(run[f"f{kind}"] - twin.f).median() < 0.03
    errors = [
        ((run[name] - twin.true_state) ** 2).mean() ** 0.5 for name in ("state", "state_smoothed")
    ]
    assert errors[1] < errors[0] < 0.25
    assert whole.restarted.any() == case.startswith("jump")
    assert whole.observation_noise == pytest.approx(0.5, rel=0.1)


def test_no_wave_is_found_where_there_is_none():
    assert run_twin(0, A=0)[0].A.median() < 0.12


def test_a_wave_seen_side_on_is_not_traded_for_a_huge_one_at_rest():
    movie = ff.prepare(simulate_recording(Simulation(duration=8)), signal="millivolt")
    observed = ff.project(movie, 0)  # the simulated 0.5 Hz wave heads for 75 degrees
    run = ff.estimate(observed, "kalman", priors={"nu": (0, 0.15), "f": (0, 1)}, fit_frames=200)
    assert run.A.median() < 2 * observed.std()


def test_a_wave_that_turns_lively_after_the_fit_is_followed_more_closely():
    errors = []
    for adapt in True, False:
        run, twin = run_twin(0, f=np.interp(TIME, [5, 14], [0.5, 1.2]), adapt=adapt)
        errors.append(abs(run.f - twin.f).sel(time=slice(9, None)).mean())
    assert errors[0] < 0.7 * errors[1]


@pytest.fixture(scope="module")
def fitted(twin):
    return ff.estimate(twin.observed[:400], "kalman", fit_frames=100, background=0, fit_tau=True)


def test_stored_levels_repeat_a_run_without_fitting(twin, fitted):
    assert fitted.background == 0
    assert "background" not in fitted.fitted.split() and "tau" in fitted.fitted.split()
    levels = {name: fitted.attrs[name] for name in Levels._fields}
    again = ff.estimate(twin.observed[:400], "kalman", seed=5, **levels)
    assert again.fitted == ""
    xr.testing.assert_equal(again, fitted)


def test_forecasts_do_not_see_the_future(twin, fitted):
    changed = twin.observed[:400].copy()
    changed[350:] *= -3
    other = ff.estimate(changed, "kalman", fit_frames=100, background=0, fit_tau=True)
    xr.testing.assert_equal(other.forecast[:351], fitted.forecast[:351])


def test_a_start_without_data_is_explained(twin):
    with pytest.raises(ff.InputError, match="Trim the start"):
        ff.estimate(twin.observed.where(twin.time > 5), "kalman")


@pytest.fixture(scope="module")
def ketamine(public_data):
    movie = ff.load_recording(public_data / "ketamine", frame_rate=25, pixel_size=0.05)
    return ff.prepare(movie, signal="raw")


@pytest.mark.parametrize(("angle", "direction"), [(0, 1), (60, 1), (90, None), (150, -1)])
def test_slow_waves_under_ketamine(ketamine, angle, direction):
    """The directions are those of the Hilbert phase, which has next to none at 90 degrees."""
    observed = ff.project(ketamine, angle)
    run = ff.estimate(observed, "kalman")
    np.testing.assert_allclose(run.gain, observed.chord / observed.chord.max())
    assert 1.2 < abs(run.f).median() < 1.8
    assert direction in (None, np.sign((run.nu * run.f).median()))
    assert 0.7 < run.A[-250:].median() / run.A[:250].median() < 1.4
    checks = check(run, observed.to_dataset())
    assert checks["rmse_late_forecast"] < 0.85 * checks["rmse_late_persistence"]


def test_a_huge_value_is_blamed_on_its_own_frame(twin):
    with pytest.raises(ff.InputError, match="at frame 37"):
        ff.estimate(twin.observed.where(twin.time != twin.time[37], 1e200), "kalman")


def plain_wave(size, rate=100, f=1.5, seed=0):
    time, r = np.arange(500) / rate, np.arange(14) * 0.3
    noise = np.random.default_rng(seed).normal(0, 0.1, (500, 14))
    values = size * (np.cos(2 * np.pi * (0.15 * r - f * time[:, None])) + noise)
    return xr.DataArray(values, {"time": time, "r": r})


def assert_finds(run, f):
    assert run.f.median() == pytest.approx(f, rel=0.02)
    assert run.nu.median() == pytest.approx(0.15, rel=0.05)


@pytest.mark.parametrize(("seed", "size"), list(enumerate([0.004, 0.05, 0.5, 3, 200])))
def test_a_plain_wave_of_any_size_needs_no_connections(seed, size):
    run = ff.estimate(plain_wave(size, seed=seed), "kalman")
    assert_finds(run, 1.5)
    assert run.coupling < 0.01 * size
    assert run.coupling_gain < 10


@pytest.mark.parametrize("factor", [0.7, 1, 1.3])
def test_the_strength_of_the_connections_is_found(factor):
    field = {"excitation": 10 * factor, "inhibition": 6 * factor}
    grid = {"length": 6, "nodes": 19, "truth_nodes": 109, "time_step": 0.02}
    run = ff.estimate(ff.simulate_chirp(duration=10, **grid, **field).observed, "kalman")
    assert run.coupling == pytest.approx(factor, rel=0.1)
    assert run.coupling_gain > 100


def test_other_rhythms_are_no_evidence_for_connections():
    """No neural field makes this recording, though a fit with a trace of one ends elsewhere."""
    movie = ff.prepare(simulate_recording(Simulation(duration=120)))
    assert ff.estimate(ff.project(movie, 60), "kalman", smooth=False).coupling_gain < 30


def test_a_given_coupling_is_kept():
    run = ff.estimate(plain_wave(0.5)[:200], "kalman", coupling=1)
    assert run.coupling == 1 and "coupling" not in run.fitted.split()
    assert run.coupling_gain < -100


@pytest.mark.parametrize("frames", [[0], [30, 31, 32, 140, 499], list(range(7, 500, 25))])
@pytest.mark.parametrize("size", [3, 1e4])
def test_wild_frames_are_counted_and_do_no_harm(frames, size):
    observed = plain_wave(1)
    observed[frames] += size
    run = ff.estimate(observed, "kalman")
    assert list(np.flatnonzero(run.wild)) == frames and run.wild_frames == len(frames)
    assert_finds(run, 1.5)


def test_slow_frames_take_no_more_steps_than_fast_ones():
    observed = plain_wave(3, rate=0.025, f=0.0015)
    run = ff.estimate(observed, "kalman")
    assert_finds(run, 0.0015)
    problem = Problem.pose(observed, Constants(), run.gain.values, Priors())
    assert build(problem, Levels(*(run.attrs[name] for name in Levels._fields))).substeps <= 10
