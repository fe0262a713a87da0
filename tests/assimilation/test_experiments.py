"""Inputs, trials, an observation function, connections and maps, against closed forms and twins."""

import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from lines import STEP, R, assert_holds, fit, leak, leaky_line

import fieldfilter as ff
from fieldfilter.base.trials import by_trial, end_to_end, fitting_order
from fieldfilter.models.cortex import Cortex
from fieldfilter.models.modes import Modes
from fieldfilter.models.region import Region

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))
import experiment_twins as twins

QUIET = {"process_noise": 0, "observation_noise": 0, "modes": 12}
LIKE = xr.DataArray(np.zeros((50, R.size)), {"time": STEP * np.arange(1, 51), "r": R})


def fitted(case, method="ekf", **changes):
    return ff.estimate(case.data.observed, method, model=case.model, **case.settings | changes)


def lit(cortex, tau=0.1):
    return lambda t, u, *, light: ((light - u) / tau,)


@pytest.fixture(scope="module")
def in_trials():
    case = twins.trials(0, 8)
    return case, fitted(case)


@pytest.mark.parametrize("sides", [[10.0], [9.0, 7.0]])
def test_the_cortexs_operators_match_their_closed_forms(sides):
    with jax.enable_x64():
        cortex = Cortex.of(Modes(Region(np.zeros(len(sides)), np.array(sides)), 30))
        wave = jnp.cos(2 * np.pi * cortex.x / sides[0])
        curvature = cortex.mean(wave * cortex.laplacian(wave)) / cortex.mean(wave**2)
        assert curvature == pytest.approx(-((2 * np.pi / sides[0]) ** 2), rel=0.02)
        assert cortex.mean(cortex.laplacian(cortex.x**2)) == pytest.approx(0, abs=1e-9)  # no flux
        assert cortex.mean(cortex.x) == pytest.approx(sides[0] / 2)
        directed = cortex.connections(lambda x, y, from_x, from_y: x)(cortex.x)
        exact = cortex.x * np.prod(sides) * sides[0] / 2
        # Smooth modes hold a ramp only roughly at the very edge.
        assert cortex.mean((directed - exact) ** 2) < 0.02**2 * cortex.mean(exact**2)
        both = cortex.connections(lambda x, y, u, v: jnp.exp(-((x - u) ** 2) - (y - v) ** 2))
        np.testing.assert_allclose(
            both(wave), cortex.kernel(lambda d: jnp.exp(-(d**2)))(wave), atol=1e-9
        )


def test_an_input_holds_throughout_the_frame_that_ends_at_its_time():
    light = np.arange(50) == 10
    run = ff.simulate(lit, LIKE, inputs={"light": light}, **QUIET)
    since = run.time.values - run.time.values[10]
    expected = (since >= 0) * (1 - np.exp(-STEP / 0.1)) * np.exp(-since.clip(0) / 0.1)
    np.testing.assert_allclose(run.true_state[:, 7], expected, atol=1e-5)


def test_a_run_takes_a_start_and_a_duration():
    start = xr.DataArray(np.cos(0.5 * R), {"r": R})
    run = ff.simulate(leak, LIKE, start={"u": start}, duration=2, tau=0.5, **QUIET)
    assert run.time.size == 100
    np.testing.assert_allclose(run.true_state, np.exp(-run.time / 0.5) * start, atol=0.01)
    frame = run.rename(true_state="state").isel(time=24)
    onwards = ff.simulate(leak, LIKE, start=frame, tau=0.5, **QUIET)
    np.testing.assert_allclose(onwards.true_state, run.true_state[25:75], atol=0.01)


def test_a_models_own_duration_stays_its_parameter():
    run = ff.simulate(
        lambda cortex, duration=1.0: lambda t, u: (duration - u,), LIKE, duration=3, **QUIET
    )
    assert run.time.size == 50 and run.true_state.mean() == pytest.approx(3)


def test_a_recorded_input_is_fitted_and_kept_by_the_result(tmp_path):
    case = twins.recorded_input(1)
    fitted(case).to_netcdf(tmp_path / "a.nc")
    run = xr.load_dataset(tmp_path / "a.nc")
    assert_holds(run, 0.1, **case.truth)
    assert xr.corr(ff.simulate(run, model=case.model).true_state, case.data.signal) > 0.9
    dark = ff.simulate(run, model=case.model, inputs={"flash": 0}, duration=20, process_noise=0)
    assert dark.time.size == 1000 and abs(dark.true_state).max() < 1e-9


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "takes the input light"),
        ({"inputs": {"light": np.ones(7)}}, "light is on"),
        ({"inputs": {"light": np.nan}}, "missing value"),
        ({"inputs": {"light": 1, "sound": 1}}, "no input sound"),
        ({"inputs": {"light": 1}, "start": {"v": 1}}, "unknown variable 'v'"),
        ({"inputs": {"light": 1}, "duration": -1}, "at least two frames"),
    ],
)
def test_an_experiment_that_is_not_clear_is_refused(settings, cause):
    with pytest.raises(ff.InputError, match=cause):
        ff.simulate(lit, LIKE, **settings, **QUIET)


@given(st.lists(st.integers(0, 2), min_size=2, max_size=12))
def test_trials_come_back_whole_and_each_half_has_each_condition(conditions):
    values = np.arange(len(conditions) * 12.0).reshape(-1, 4, 3)
    coords = {"time": np.arange(4.0), "r": np.arange(3.0), "drug": ("trial", conditions)}
    trials = xr.DataArray(values, coords, ("trial", "time", "r"))
    xr.testing.assert_identical(by_trial(end_to_end(trials), trials), trials)
    ordered = np.array(conditions)[fitting_order(trials)]
    for kind in set(conditions):
        places = np.flatnonzero(ordered == kind)
        assert abs(np.sum(places < len(conditions) // 2) - places.size / 2) <= 1.5


def test_trials_share_their_parameters_and_whole_ones_are_held_out(in_trials):
    case, run = in_trials
    assert_holds(run, 0.4, **case.truth)
    assert run.state.dims == case.data.observed.dims
    assert run.held_out.groupby("dose").mean().values.tolist() == [0.5, 0.5]
    assert xr.corr(run.state_smoothed, case.data.signal) > 0.995
    assert ff.diagnose(run, case.data.observed, model=case.model).innovation_size < 1.1
    assert ff.simulate(run, model=case.model).observed.shape == run.state.shape
    assert ff.plot(run, case.data.observed).axes


def test_no_trial_sees_another(in_trials):
    case, run = in_trials
    changed = case.data.observed.copy()
    changed[run.held_out.argmax("trial")] *= -1
    is_same = (changed == case.data.observed).all(["time", "r"])
    other = ff.estimate(changed, "ekf", model=case.model, **case.settings)
    for name in "state", "state_smoothed", "log_evidence":
        np.testing.assert_allclose(other[name][is_same], run[name][is_same], atol=1e-6)
    ahead = ff.forecast(run, changed, 3, model=case.model)
    assert abs(ahead[:, :3].fillna(0)).max() < 1e-9  # its rest, whatever the last trial ended on


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("ukf", {"starts": 1}),
        ("enkf", {"members": 60}),
    ],
)
def test_every_filter_takes_trials_and_inputs(in_trials, method, settings):
    case, _ = in_trials
    known = {"observation_noise": 0.05, "process_noise": 0.03, "noise_length": 1, "offset": 0}
    run = fitted(case, method, **settings, **known)
    assert run.estimate.sel(parameter="tau") == pytest.approx(0.25, rel=0.25)
    assert xr.corr(run.state, case.data.signal) > 0.98


def test_the_sensors_see_a_function_of_several_variables():
    case = twins.observation_function(1)
    run = fitted(case)
    assert_holds(run, 0.1, **case.truth)
    assert min(xr.corr(run.e, case.data.e), xr.corr(run.state, case.data.signal)) > 0.98
    assert (abs(run.state - case.data.signal) < 2 * run.state_sd).mean() > 0.8
    assert run.gain.ndim == 0 and (run.sensor_gain == 1).all()
    assert ff.forecast(run, case.data.observed, model=case.model)[1:].values == pytest.approx(
        run.forecast[1:].values, abs=1e-4
    )


def uneven(seed, depth):
    """tau is 0.1 s on average, and rises along the line."""
    tau = 0.1 * (1 + depth * (R / 5 - 1))
    return leaky_line(seed, frames=1500, substeps=4, drive=lambda t, u: u / 0.1 - u / tau), tau


def test_a_map_follows_the_cortex_and_a_uniform_one_stays_flat():
    observed, tau = uneven(0, 0.6)
    run = fit(observed, maps=["tau"])
    assert np.corrcoef(run.tau_map, tau)[0, 1] > 0.9
    assert (abs(run.tau_map - tau) < 2.5 * run.tau_map_sd).mean() > 0.85
    assert run.tau == pytest.approx(float(run.tau_map.mean()), rel=0.03)
    sizes = ff.simulate(run, model=leak).true_state.std("time")
    assert sizes[-5:].mean() > 1.3 * sizes[:5].mean()  # the result holds the map
    flat = fit(uneven(0, 0)[0], maps=["tau"])
    assert flat.tau_map.std() < 1e-9 and (flat.tau_map_sd >= 0.9 * flat.tau_sd).all()


def test_a_known_map_is_used_stored_and_must_cover_the_cortex():
    def model(cortex, level=0.0):
        return lambda t, u: ((level - u) / 0.01,)

    atlas = xr.DataArray(np.sin(np.linspace(0, 10, 200) / 2), {"r": np.linspace(0, 10, 200)})
    run = ff.simulate(model, LIKE, level=atlas, **QUIET)
    np.testing.assert_allclose(run.true_state[-1], np.sin(R / 2), atol=0.01)
    observed, tau = uneven(1, 0.6)
    known = fit(observed, priors={}, tau=xr.DataArray(tau, {"r": R}))
    np.testing.assert_allclose(
        ff.forecast(known, observed, model=leak)[1:], known.forecast[1:], atol=1e-5
    )
    with pytest.raises(ff.InputError, match="does not cover"):
        ff.simulate(model, LIKE, level=atlas.assign_coords(r=atlas.r / 1000), **QUIET)


def test_a_map_within_a_kernel_is_refused():
    def model(cortex, strength=0.1):
        connect = cortex.kernel(lambda distance: strength * jnp.exp(-distance))
        return lambda t, u: (connect(u) - u,)

    with pytest.raises(ff.InputError, match="outside a kernel"):
        fit(leaky_line(), model, priors={"strength": (0, 1)}, maps=["strength"])
