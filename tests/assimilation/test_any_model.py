"""Models that a user writes, through `ekf`, `enkf` and `nested`."""

import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import interpolate, linalg, special, stats

import fieldfilter as ff
from fieldfilter.base.checkpoint import Checkpoint
from fieldfilter.base.storage import load, save
from fieldfilter.inference.sensors import Sensors
from fieldfilter.models.cortex import Cortex
from fieldfilter.models.modes import Modes
from fieldfilter.models.neural_fields import amari
from fieldfilter.models.region import Region
from fieldfilter.paper.field import Constants, NeuralField
from fieldfilter.paper.forcing import Wave

R = np.array([0, 0.7, 1.1, 2.0, 2.4, 3.3, 4.0])
STEP = 0.02
LEVELS = {"observation_noise": 0.2, "process_noise": 0.3, "noise_length": 1.0, "fine_share": 0}
LINEAR = LEVELS | dict.fromkeys(
    ["a_noise", "offset", "exposure", "blurred_noise", "lasting_noise"], 0
)
LINEAR["modes"] = 10


def linear(cortex, tau=0.05, strength=0.3):
    connect = cortex.kernel(lambda distance: strength * jnp.exp(-(distance**2)))

    def rates(t, u, a):
        return (-u + connect(u) - 2 * a) / tau, (u - a) / 0.3

    return rates


def pulsed(cortex, tau=0.1, height=1.0):
    def rates(t, u):
        return ((-u + height * jnp.sin(6 * t) * jnp.exp(-((cortex.x - 2) ** 2))) / tau,)

    return rates


def line(values, r=R):
    return xr.DataArray(values, {"time": STEP * np.arange(1, len(values) + 1), "r": r})


@pytest.fixture(scope="module")
def gappy():
    rng = np.random.default_rng(0)
    values = ff.simulate(linear, line(np.zeros((140, R.size))), **LEVELS).observed.values
    values = np.where(rng.random(values.shape) < 0.2, np.nan, values)
    values[100:104] = np.nan
    return line(values)


@pytest.fixture(scope="module")
def exact(gappy):
    """The Kalman filter and smoother of `linear` on a fine grid, with Van Loan's exact step."""
    x = (np.arange(80) + 0.5) / 20
    one, none, gaps = np.eye(80), np.zeros((80, 80)), np.subtract.outer(x, x)
    rates = np.block(
        [[(0.3 * np.exp(-(gaps**2)) / 20 - one) / 0.05, -2 * one / 0.05], [one / 0.3, -one / 0.3]]
    )
    noise = linalg.block_diag(0.3**2 / STEP * np.exp(-(gaps**2) / 2), none)
    both = linalg.expm(STEP * np.block([[-rates, noise], [0 * rates, rates.T]]))
    F = both[160:, 160:].T
    Q = F @ both[:160, 160:]
    H = np.hstack([interpolate.CubicSpline(x, one)(R), np.zeros((R.size, 80))])
    mean, P = np.zeros(160), linalg.solve_discrete_lyapunov(F, Q)
    kept, evidence = [], []
    for y in gappy.values:
        predicted = mean, P = F @ mean, F @ P @ F.T + Q
        own, y = H[np.isfinite(y)], y[np.isfinite(y)]
        S = own @ P @ own.T + 0.2**2 * np.eye(y.size)
        evidence.append(stats.multivariate_normal(own @ mean, S).logpdf(y) if y.size else 0)
        gain = P @ own.T @ np.linalg.inv(S)
        mean, P = mean + gain @ (y - own @ mean), P - gain @ own @ P
        kept.append((mean, P, *predicted))
    smoothed = [kept[-1][:2]]
    for (mean, P, *_), (*_, ahead, P_ahead) in zip(kept[-2::-1], kept[:0:-1], strict=True):
        gain = np.linalg.solve(P_ahead + 1e-11 * np.eye(160), F @ P).T
        later, P_later = smoothed[0]
        smoothed.insert(0, (mean + gain @ (later - ahead), P + gain @ (P_later - P_ahead) @ gain.T))
    found = {"log_evidence": np.array(evidence), "a": [np.roll(H, 80, 1) @ one[0] for one in kept]}
    for name, beliefs in ("state", kept), ("state_smoothed", smoothed):
        found[name] = [H @ one[0] for one in beliefs]
        found[f"{name}_sd"] = [np.sqrt(np.diag(H @ one[1] @ H.T)) for one in beliefs]
    return {
        name: np.array(values)[70:] for name, values in found.items()
    }  # once starts are forgotten


@pytest.mark.parametrize("method", ["ekf", "ukf"])
def test_on_a_linear_model_it_is_the_exact_kalman_filter_and_smoother(gappy, exact, method):
    run = ff.estimate(gappy, method, model=linear, substeps=4, **LINEAR | {"modes": 20})
    for name, values in exact.items():
        np.testing.assert_allclose(
            run[name][70:], values, atol=0.03 if name == "log_evidence" else 3e-3, err_msg=name
        )


def test_enkf_tends_to_the_exact_kalman_filter(gappy, exact):
    errors = []
    for members in 50, 1600:
        run = ff.estimate(gappy, "enkf", model=linear, members=members, **LINEAR)
        errors.append(np.std(run.state.values[70:] - exact["state"]))
    assert errors[1] < min(errors[0] / 3, 0.01)
    np.testing.assert_allclose(run.state_sd[70:], exact["state_sd"], rtol=0.1)


@settings(max_examples=10)
@given(st.floats(0.3, 2), st.floats(0, 3))
def test_a_kernel_integrates_as_its_closed_form_does(length, sides):
    high = np.array([10.0] if sides < 1.5 else [6.0, 2 * sides])
    length = max(length, 0.8 * (high.size - 1))
    cortex = Cortex.of(Modes(Region(0 * high, high), 40))
    found = cortex.kernel(lambda distance: jnp.exp(-((distance / length) ** 2)))(1 + 0 * cortex.x)
    nodes = np.asarray(cortex.nodes)
    along = special.erf(nodes / length) + special.erf((high - nodes) / length)
    np.testing.assert_allclose(found, (along * length * np.pi**0.5 / 2).prod(axis=1), rtol=0.03)


def test_the_compiled_filters_copy_of_the_papers_model_is_the_built_in_one():
    constants = {"tau": 0.04, "excitation": 7, "inhibition": 5, "slope": 3, "threshold": 0.2}
    constants |= {"excitation_length": 0.6, "inhibition_length": 1.3}
    cortex = Cortex.of(Modes(Region(np.zeros(1), np.array([10.0])), 100))
    r = np.concatenate([[0], cortex.x, [10]])
    u = np.sin(2 * r)
    for own in constants, {}:  # their defaults must agree too
        stepped = NeuralField(Constants(**own), r, 1e-3).advance(u, 0.3, Wave(2, 0.2, 1.5))
        rate, turning = amari(cortex, **own, A=2, nu=0.2, f=1.5)(0.3, u[1:-1], 0.3 * 1.5)
        np.testing.assert_allclose(rate, ((stepped - u) / 1e-3)[1:-1], atol=0.5)
        assert turning == 1.5


PRIORS = {"tau": (0.02, 0.3), "height": (0, 5)}


@pytest.fixture(scope="module")
def pulses():
    """The closed form of `pulsed` with tau = 0.06 and a height of 2, and an offset of 3."""
    time = STEP * np.arange(1, 401)[:, None]
    state = 2 * np.exp(-((R - 2) ** 2)) * (np.exp(6j * time) / (1 + 6j * 0.06)).imag
    return line(3 + state + np.random.default_rng(1).normal(0, 0.1, state.shape))


@pytest.fixture(scope="module")
def fit(pulses):
    return ff.estimate(pulses, "ekf", model=pulsed, priors=PRIORS | {"offset": (-5, 5)}, modes=10)


def test_each_parameter_with_a_prior_is_found_with_its_interval(fit):
    table = ff.summarise(fit).set_index("parameter")
    for name, true in {"tau": 0.06, "height": 2, "offset": 3, "observation_noise": 0.1}.items():
        assert abs(fit[name] - true) < 3 * fit[f"{name}_sd"] < 0.2 * true
        assert table.low[name] < fit[name] < table.high[name]
    draws = fit.draws.sel(parameter=["tau", "height"])
    assert draws.std("draw").values == pytest.approx(table.sd[["tau", "height"]], rel=0.1)
    assert np.corrcoef(draws.T)[0, 1] == pytest.approx(fit.correlation.values[0, 1], abs=0.1)
    assert not fit.warnings
    assert not jax.config.jax_enable_x64


def test_a_stored_fit_forecasts_and_runs_freely(fit, pulses, tmp_path):
    save(fit, tmp_path / "fit.nc")
    stored = load(tmp_path / "fit.nc")
    ahead = ff.forecast(stored, pulses, [1, 20], model=pulsed)
    np.testing.assert_allclose(ahead.sel(ahead=1)[1:], fit.forecast[1:], atol=1e-4)
    assert (ahead.sel(ahead=20) - pulses)[200:].std() < 0.11
    free = ff.simulate(stored, seed=2, model=pulsed)
    assert (free.observed - pulses)[50:].std() == pytest.approx(0.1 * 2**0.5, rel=0.1)
    with pytest.raises(ff.InputError, match="as `model=`"):
        ff.simulate(stored)


def stepped(cortex, height=1.0):
    def rates(t, u):
        return ((-u + height * jnp.sin(6 * t) + 0.5 * (u > 0.5)) / 0.06,)

    return rates


def test_enkf_serves_a_model_that_ekf_refuses_for_its_jump():
    observed = ff.simulate(stepped, line(np.zeros((300, R.size))), height=1.5, modes=10).observed
    given = {"model": stepped, "priors": {"height": (0, 5)}, "modes": 8}
    with pytest.raises(ff.InputError, match="Use `enkf`"):
        ff.estimate(observed, "ekf", **given)
    run = ff.estimate(observed, "enkf", members=60, **given)
    assert run.height[-1] == pytest.approx(1.5, rel=0.05)


def test_an_ensembles_intervals_allow_for_its_own_sampling_error():
    like = line(np.zeros((600, R.size)))
    misses = []
    for seed in range(6):
        observed = ff.simulate(stepped, like, height=1.5, modes=10, seed=seed).observed
        given = {"model": stepped, "priors": {"height": (0, 5)}, "modes": 8}
        run = ff.estimate(observed, "enkf", members=20, seed=seed, **given)
        row = ff.summarise(run).set_index("parameter").loc["height"]
        misses.append((row.estimate - 1.5) / row.sd)
    assert np.sqrt(np.mean(np.square(misses))) < 1.6


def test_nested_takes_any_model_and_any_priors(pulses):
    sizes = {"parameter_particles": 150, "state_particles": 8, "modes": 8}
    run = ff.estimate(
        pulses - 3, model=pulsed, priors=PRIORS, process_noise=0.03, observation_noise=0.15, **sizes
    )
    assert [run.tau[200:].median(), run.height[200:].median()] == pytest.approx([0.06, 2], rel=0.2)


@pytest.mark.parametrize("killed_after", [3, 14, 22])
def test_a_killed_fit_resumes_to_the_same_result(
    pulses, killed_after, tmp_path, monkeypatch, caplog
):
    given = {"model": pulsed, "priors": PRIORS | {"offset": (-5, 5)}, "modes": 10}
    given |= {"checkpoint": tmp_path / "run", "checkpoint_interval": 0}
    saves, save_if_due = [], Checkpoint.save_if_due

    def dying(self, state):
        save_if_due(self, state)
        saves.append(set(state()))
        if len(saves) == last:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save_if_due", dying)
    last = None
    whole = ff.estimate(pulses, "ekf", **given)
    given["checkpoint"].unlink()
    last = len(saves) - killed_after  # in the smoother, the filter, or the fit
    saves.clear()
    with pytest.raises(KeyboardInterrupt):
        ff.estimate(pulses, "ekf", **given)
    xr.testing.assert_identical(ff.estimate(pulses, "ekf", **given), whole)
    assert len(saves) == last + killed_after and "Resuming" in caplog.text


@pytest.mark.parametrize(
    ("model", "keywords", "message"),
    [
        (lambda cortex: lambda t, u: -u, {}, "a sequence with one rate for each of u"),
        (lambda cortex: lambda t, u: (u[1:],), {}, r"rate of u has the shape \(\d+,\), not one"),
        (lambda cortex: lambda t, u: (np.tanh(u),), {}, "on line .* use jax.numpy"),
        (lambda cortex: lambda t, u: (-u if t > 1 else u,), {}, "use jnp.where"),
        (lambda cortex: lambda t, u: (u / 0,), {}, "rate of u is not finite"),
        (lambda cortex: lambda t, u: (-tua * u,), {}, "name 'tua' is not defined"),  # noqa: F821
        (lambda cortex: None, {}, "must return its function"),
        (lambda cortex, tau: lambda t, u: (-u,), {}, "tau has no default"),
        (lambda cortex, seed=1: lambda t, u: (-u,), {}, "itself uses the name 'seed'"),
        (lambda cortex: lambda t, u, forecast: (-u, u), {}, "itself uses the name 'forecast'"),
        (pulsed, {"priors": {"tua": (0, 1)}}, "Did you mean 'tau'"),
        (pulsed, {"heigth": 2}, "Did you mean 'height'"),
        (pulsed, {"drift": ["tau"]}, "only if it is a parameter with a prior"),
        ("adaptng", {}, "Did you mean 'adapting'"),
        ("absent.py:mine", {}, "absent.py does not exist"),
    ],
)
def test_a_faulty_model_is_explained_in_the_users_terms(pulses, model, keywords, message):
    with pytest.raises(ff.InputError, match=message):
        ff.estimate(pulses, "ekf", model=model, modes=10, **keywords)


def test_a_model_that_blows_up_is_named(pulses):
    with pytest.raises(ff.InputError, match="blows up at t ="):
        ff.simulate(lambda cortex: lambda t, u: (1 + u**2,), pulses, modes=6)


@pytest.mark.parametrize("given", [{"model": pulsed}, {"priors": {"threshold": (0, 1)}}])
def test_kalman_says_that_it_takes_only_the_papers_model(pulses, given):
    with pytest.raises(ff.InputError, match="only the paper's model"):
        ff.estimate(pulses, "kalman", **given)


def test_jax_is_imported_only_where_it_is_used():
    code = """import sys, fieldfilter as ff
from fieldfilter.config.settings import Config
Config.parse({"fits": {"leak": {}}}), ff.estimate, ff.summarise, ff.find_waves
assert "jax" not in sys.modules"""
    subprocess.run([sys.executable, "-c", code], check=True)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.booleans())
def test_channels_and_their_rest_keep_all_of_each_frame(seed, has_reference):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((12, 30)) < 0.3, np.nan, rng.normal(size=(12, 30)))
    observed = line(values, np.sort(rng.random(30))).assign_attrs(has_reference=has_reference)
    sensors = Sensors(observed)
    y = sensors.read(slice(0, 12))
    block = sensors.block(0, 12, sensors.observation_matrix(rng.normal(size=(30, 5))))
    channels, rest = (part._make(one[:12] for one in part) for part in block)
    np.testing.assert_allclose(
        (channels.values**2).sum(axis=1) + rest.squares, np.nansum(y**2, axis=1)
    )
    counted = channels.is_seen.sum(axis=1) + rest.freedom + has_reference
    np.testing.assert_array_equal(counted, np.isfinite(values).sum(axis=1))


def test_a_parameter_that_acts_in_steps_is_fitted_and_widens_the_others():
    def top_hat(cortex, width=1.0, strength=0.4):
        connect = cortex.kernel(lambda distance: strength * (distance < width))

        def rates(t, u):
            return ((-u + connect(u) + 3 * jnp.sin(6 * t) * jnp.exp(-(cortex.x**2))) / 0.05,)

        return rates

    like = line(np.zeros((300, 17)), np.linspace(0, 4, 17))
    twin = ff.simulate(top_hat, like, seed=3, **LEVELS)
    priors = {"width": (0.3, 2), "strength": (0, 0.45)}
    run = ff.estimate(twin.observed, "ekf", model=top_hat, priors=priors, modes=16, **LEVELS)
    found = ff.summarise(run).set_index("parameter").loc[list(priors)]
    assert (found.low < [1, 0.4]).all() and (found.high > [1, 0.4]).all()
    assert found.high["width"] - found.low["width"] < 0.5


@pytest.mark.parametrize("sides", [[10.0], [9.0, 7.0]])
def test_the_modes_are_orthonormal_and_hold_a_resting_level_without_a_ripple(sides):
    modes = Modes(Region(np.zeros(len(sides)), np.array(sides)), 24)
    np.testing.assert_allclose(modes.projection @ modes.values, np.eye(24), atol=1e-9)
    anywhere = np.random.default_rng(0).random((50, len(sides))) * sides
    resting = modes.projection @ np.full(len(modes.nodes), -65.0)
    np.testing.assert_allclose(modes.at(anywhere) @ resting, -65, atol=1e-7)
