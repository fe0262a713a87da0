"""On ordinary data and on awkward equations, a fit is right or gives no number."""

import sys
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lines import STEP, R, assert_holds, fit, leak, leaky_line, row_of
from scipy import ndimage, signal

import fieldfilter as ff
from fieldfilter.fits.by_stage import on_the_scale_of
from fieldfilter.fits.comparison import ranked
from fieldfilter.fits.kernels import kernel_table
from fieldfilter.inference.filters.ukf import unit_points
from fieldfilter.inference.outliers import find_outliers
from fieldfilter.inference.sensors import Sensors
from fieldfilter.models.priors import Prior

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))
import unseen_models
from dense_line import observe_twin
from standard_models import CASES

SEEDS = [0, 1]


def white(seed, frames):
    return np.random.default_rng([seed, 1]).standard_normal((frames, R.size))


@pytest.mark.parametrize("seed", SEEDS)
def test_clean_data_ask_for_nothing_more_and_pass_every_check(seed):
    observed = leaky_line(seed, frames=800)
    run = fit(observed)
    assert_holds(run, tau=0.1, process_noise=0.2, noise_length=1)
    assert not {"offset", "exposure", "blurred_noise", "lasting_noise"} & set(run.parameter.values)
    assert (run.warnings, run.converged, run.confirmed, run.filter) == ("", 1, 1, "ekf")
    checks = ff.diagnose(run, observed, model=leak)
    assert checks.innovation_size == pytest.approx(1, abs=0.07)
    assert checks.innovation_kurtosis == pytest.approx(3, abs=0.3)
    assert (abs(checks.time_correlation) < 4 * checks.time_correlation_sd).all()
    np.testing.assert_allclose(
        checks.space_correlation, checks.expected_space_correlation, atol=0.07
    )
    drawn = ff.plot(checks).axes[1].lines[-1]
    np.testing.assert_array_equal(drawn.get_ydata(), checks.time_correlation)


def test_the_checks_fail_on_data_that_the_fit_does_not_describe():
    run = fit(leaky_line())
    other = leaky_line(1, tau=0.02) + 0.2 * np.random.default_rng(0).standard_t(3, (400, 1))
    checks = ff.diagnose(run, other, model=leak)
    assert checks.innovation_size > 1.1 and checks.innovation_kurtosis > 3.5
    assert checks.time_correlation[0] < -5 * checks.time_correlation_sd
    assert (checks.space_correlation - checks.expected_space_correlation).max() > 0.3


@pytest.mark.parametrize("offset", [0.4, -300])
def test_an_offset_is_found(offset):
    assert_holds(fit(leaky_line(frames=800) + offset), tau=0.1, offset=offset)


@pytest.mark.parametrize(("seed", "stated"), [(0, {}), (1, {}), (2, {"exposure": 1})])
def test_an_exposure_is_found_or_stated(seed, stated):
    fine = leaky_line(seed, tau=0.04, frames=8000, step=0.004, noise=0)
    frames = fine.rolling(time=10).mean()[9::10] + 0.05 * white(seed, 800)
    run = fit(frames, **stated)
    assert_holds(run, tau=0.04)
    assert run.exposure > 0.7


@pytest.mark.parametrize("seed", SEEDS)
def test_blurred_noise_is_found(seed):
    wider = np.random.default_rng([seed, 1]).standard_normal((1600, R.size + 20))
    noise = ndimage.gaussian_filter1d(wider, 1.5, axis=1)[:, 10:-10]  # of one size at the ends too
    assert_holds(
        fit(leaky_line(seed, frames=1600) + 0.2 * noise / noise.std()), tau=0.1, blurred_noise=0.2
    )


@pytest.mark.parametrize(("seed", "tau"), [(0, 0.05), (1, 0.3)])
def test_lasting_noise_is_found(seed, tau):
    noise = signal.lfilter([0.6], [1, -0.8], white(seed, 1600), axis=0)
    run = fit(leaky_line(seed, tau, frames=1600) + 0.25 * noise)
    assert_holds(run, 0.25, tau=tau, lasting_noise=0.25)
    assert not run.warnings


def test_a_few_outliers_change_nothing():
    clean, rng = leaky_line(), np.random.default_rng(0)
    spoilt = clean.copy()
    spoilt.values[rng.integers(20, 380, 6), rng.integers(0, 30, 6)] += 15
    spoilt.values[100:102, 7] -= 9
    spoilt.values[150] += 6  # a flash
    run = fit(spoilt)
    assert run.tau == pytest.approx(fit(clean).tau.item(), rel=0.02)
    np.testing.assert_array_equal(run.outlier, spoilt != clean)


@given(st.integers(0, 1000), st.floats(0.03, 0.3), st.floats(0, 50))
def test_sharp_waves_and_noise_are_no_outliers(seed, tau, height):
    def pulses(t, _):
        return (t % 1.5 < STEP) * height / STEP * np.exp(-((R - 4) ** 2))

    assert not len(find_outliers(Sensors(leaky_line(seed, tau, 200, drive=pulses)), 100))


def test_a_slow_variable_starts_from_its_own_rest():
    def model(cortex, tau=0.2):
        return lambda t, u, ion: (-u / tau + 20 * jnp.log(ion / 140), (140 - ion) / 5)

    assert_holds(fit(leaky_line(), model), tau=0.1)


def forced(cortex, tau=0.1, size=10.0, weight=1.0, angle=0.0, unused=1.0):
    connect = cortex.kernel(lambda distance: unused * jnp.exp(-(distance**2)))
    return lambda t, u: (
        -u / tau + size * weight * jnp.cos(cortex.x - 6 * t + angle) + connect(0 * u),
    )


FORCED = {"size": (0, 20), "weight": (0, 10), "angle": (0, 2 * np.pi), "unused": (0, 10)}


def wave(angle):
    return leaky_line(drive=lambda t, _: 10 * np.cos(R - 6 * t + angle), substeps=10)


def test_what_the_data_do_not_fix_has_no_estimate_in_the_table_the_draws_or_the_kernel():
    observed = wave(6.1)
    run = fit(observed, forced, priors=FORCED, size=3, weight=2, unused=1, angle=0.5)
    assert_holds(run, angle=6.1)  # from a start across the seam
    table = ff.summarise(run).set_index("parameter")
    for name in "size", "weight", "unused":
        assert np.isnan([table.estimate[name], run[name]]).all()
        assert (table.low[name], table.high[name]) == FORCED[name]
        ends = run.draws.sel(parameter=name).quantile([0.025, 0.975]) / FORCED[name][1]
        np.testing.assert_allclose(ends, [0.025, 0.975], atol=0.02)
    product = float(table.note["size"].partition("size * weight is ")[2].split()[0])
    assert product == pytest.approx(10, rel=0.1)
    kernel = kernel_table(run, forced).iloc[0]
    assert np.isnan(kernel.weight) and kernel.low < 0.5 and kernel.high > 9.5
    assert ff.diagnose(run, observed, model=forced).pair.values.tolist() == ["size and weight"]


def test_a_truth_beyond_a_bound_of_zero_is_named():
    pinned = {"weight": (0.999, 1), "angle": (0, 0.001)}
    run = fit(wave(np.pi), forced, priors=FORCED | pinned)
    assert np.isnan(run["size"]) and "past the edge" in run.warnings


def test_two_optima_that_fit_alike_are_both_covered():
    def chain(cortex, tau=0.1, decay=0.1):
        def rates(t, calcium, u):
            drive = 2 * jnp.cos(cortex.x - 4 * t) + 4 * jnp.cos(0.5 * cortex.x + 19 * t)
            return (u - calcium) / decay, (drive - u) / tau

        return rates

    observed = observe_twin(chain, {"tau": 0.04, "decay": 0.25}, {"u": 0.3}, STEP, 300, 0.1, 0)
    run = fit(observed, chain, priors=dict.fromkeys(["tau", "decay"], (0.02, 0.5)), process_noise=0)
    row = row_of(run, "tau")
    assert np.isnan(row.estimate) and row.low < 0.04 and row.high > 0.25
    assert sorted(run.optima.sel(parameter="tau")[:2]) == pytest.approx([0.04, 0.25], rel=0.1)
    assert (run.draws.sel(parameter="tau") < 0.1).mean() == pytest.approx(0.5, abs=0.01)
    assert "Another optimum" in run.warnings


def test_a_root_has_no_finite_jacobian_and_is_fitted_with_sigma_points():
    def model(cortex, tau=0.2):
        return lambda t, u: (-u / tau + 3 * jnp.sqrt(jnp.maximum(u - 0.2, 0)),)

    observed = leaky_line(drive=lambda _, u: 3 * np.sqrt((u - 0.2).clip(0)), substeps=10)
    run = fit(observed, model)
    assert run.filter == "ukf"
    assert_holds(run, tau=0.1)


def test_an_excitable_field_behind_an_indicator_gets_sigma_points_and_its_own_noise():
    case = CASES["indicator"]
    observed = observe_twin(case.model, case.truth, case.noise, 0.04, 400, case.sensor_noise, 3)
    run = fit(observed, case.model, priors=case.priors, modes=12, starts=1, smooth=False)
    assert run.filter == "ukf"
    assert_holds(run, 0.15, **case.truth)
    assert run.u_noise == pytest.approx(0.5, rel=0.2)


@given(st.integers(1, 60))
def test_the_sigma_points_have_the_moments_of_a_standard_normal(dimensions):
    points = unit_points(dimensions)
    np.testing.assert_allclose(points.mean(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(points.T @ points / len(points), np.eye(dimensions), atol=1e-12)


@given(st.floats(0, 1), st.sampled_from([Prior(-2, 5), Prior(0.01, 9), Prior(0, 4, knee=0.01)]))
def test_a_place_in_a_prior_and_its_value_are_inverse(place, prior):
    assert prior.low - 1e-12 <= prior.at(place) <= prior.high + 1e-12
    assert prior.place(prior.at(place)) == pytest.approx(place, abs=1e-9)


def test_a_lead_of_next_to_nothing_is_a_tie():
    rows = [
        {
            "fit": name,
            "stage": "all",
            "stretch": index,
            "log_evidence": index + lead,
            "observations": 10,
        }
        for name, lead in {"narrow": 1e-6, "wide": 0}.items()
        for index in range(12)
    ]
    assert ranked(pd.DataFrame(rows)).behind_low[1] < 0


def test_a_study_fits_all_its_optical_recordings_on_one_scale(as_movie):
    change = np.random.default_rng(0).normal(0, 0.01, (60, 6, 6))
    first, larger = (ff.prepare(as_movie(size * change), signal="relative") for size in (1, 3))
    np.testing.assert_allclose(larger, first, atol=1e-4)
    np.testing.assert_allclose(on_the_scale_of(larger, first), 3 * first, atol=1e-3)


def test_spikes_that_are_finer_than_the_modes_give_no_estimate():
    case = unseen_models.CASES["morris_lecar"]
    observed = observe_twin(case.model, case.truth, case.noise, 0.004, 500, 2, seed=3)
    run = fit(observed, case.model, priors=case.priors, modes=case.modes, smooth=False)
    assert run.estimate.sel(parameter=list(case.truth)).isnull().all()
    assert "Raise `modes`" in run.warnings
