"""The method `spectral`, the stability of a fit, and the verdict on its free runs."""

import sys
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from lines import STEP, assert_holds, fit, leak, leaky_line

import fieldfilter as ff
from fieldfilter.fits.by_stage import scores_by_stage
from fieldfilter.inference.linear import Linear
from fieldfilter.inference.spectral.whittle import autocovariance
from fieldfilter.report.free_runs import has_its_shape, judged_single_waves
from fieldfilter.report.likeness import Yardstick

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))
import experiment_twins as twins
import spectral_accuracy


@given(st.floats(0.5, 40), st.floats(0.01, 1))
def test_an_exposure_averages_the_autocovariance_as_its_closed_form_says(rate, exposure):
    one = np.ones((1, 1))
    linear = Linear(*[None] * 7)._replace(jacobian=-rate * one)
    found = autocovariance(linear, one, one, 0.1, exposure, 4).ravel()
    x = rate * 0.1 * exposure
    later = np.exp(-rate * 0.1 * np.arange(1, 4)) * (2 * np.sinh(x / 2) / x) ** 2
    np.testing.assert_allclose(found, [2 * (x + np.expm1(-x)) / x**2, *later], rtol=1e-6)


@pytest.mark.parametrize("seed", [0, 1])
def test_it_agrees_with_the_kalman_filter_through_gaps_and_an_offset(seed):
    observed = leaky_line(seed, frames=3000) + 2
    observed[np.random.default_rng(seed).random(3000) < 0.3] = np.nan
    observed[:, 4] = np.nan
    run, exact = fit(observed, method="spectral"), fit(observed)
    assert_holds(run, 0.12, tau=0.1, process_noise=0.2)
    assert abs(run.tau - exact.tau) < 2 * run.tau_sd
    assert run.log_evidence[1500:].mean().item() == pytest.approx(
        exact.log_evidence[1500:].mean().item(), rel=0.02
    )


def test_the_band_and_the_fit_come_from_the_fitted_frames_alone():
    observed = leaky_line(frames=1000)
    changed = observed.copy()
    changed[500:] = 5 * leaky_line(1, tau=0.02, frames=500).values
    one, other = (fit(data, method="spectral") for data in (observed, changed))
    assert (one.band, one.floor, one.tau) == (other.band, other.floor, other.tau)
    assert fit(observed, method="spectral", band=(1, 5), floor=0).floor == 0


@pytest.mark.parametrize(
    ("model", "settings", "cause"),
    [
        (lambda cortex, tau=1.0: lambda t, u: (u / tau,), {}, "no stable rest"),
        (
            lambda cortex, tau=1.0: lambda t, u: ((jnp.sin(t) - u) / tau,),
            {},
            "change with the time",
        ),
        (lambda cortex, tau=1.0, floor=0.0: lambda t, u: (floor - u / tau,), {}, "rename that"),
        (leak, {"band": (40, 50)}, "`band` must hold"),
        (leak, {"fit_frames": 30}, "needs 64"),
        (leak, {"drift": ["tau"]}, "do not drift"),
    ],
)
def test_what_has_no_spectrum_is_refused(model, settings, cause):
    with pytest.raises(ff.InputError, match=cause):
        fit(leaky_line(), model, "spectral", **settings)


def test_a_stage_pools_its_bouts_and_is_scored_where_a_filter_is(tmp_path):
    (tmp_path / "m.py").write_text("def leak(cortex, tau=0.2):\n  return lambda t, u: (-u / tau,)")
    bouts = [leaky_line(seed, (0.1, 0.03)[seed % 2], 200 - seed) for seed in range(12)]
    observed = xr.concat(bouts, "time")
    observed["time"] = STEP * np.arange(observed.time.size)
    edges = STEP * (np.cumsum([0] + [one.time.size for one in bouts]) - 0.5)
    stages = pd.DataFrame({"start": edges[:-1], "stop": edges[1:], "stage": ["SWS", "REM"] * 6})
    settings = {"model": f"{tmp_path}/m.py:leak", "priors": {"tau": (0.01, 1)}, "modes": 12}
    (pooled, rem), (filtered, _) = (
        scores_by_stage(observed, stages, settings | own, 1000, tmp_path, 60)
        for own in (
            {"method": "spectral", "fit_frames": None},
            {"method": "ekf", "fit_frames": 1000},
        )
    )
    taus = [one["parameters"].iloc[0] for one in (pooled, rem, filtered)]
    assert [one.estimate for one in taus[:2]] == pytest.approx([0.1, 0.03], rel=0.15)
    assert taus[0].sd < taus[2].sd * 0.7
    assert pooled["evidence"].observations.equals(filtered["evidence"].observations)
    np.testing.assert_allclose(
        pooled["evidence"].log_evidence, filtered["evidence"].log_evidence, rtol=0.05
    )


def test_a_damped_waves_dispersion_is_its_closed_form():
    case = twins.conduction(0)
    run = ff.estimate(case.data.observed, "spectral", model=case.model, **case.settings)
    checks = ff.diagnose(run, case.data.observed, model=case.model)
    long = checks.isel(wavelength=slice(1, 7))
    np.testing.assert_allclose(long.wavelength, 20 / np.arange(1, 7), rtol=0.01)
    np.testing.assert_allclose(long.frequency, run.speed / long.wavelength, rtol=1e-3)
    np.testing.assert_allclose(long.growth, -float(run.gamma), rtol=1e-3)
    assert ((long.growth_low < -10) & (long.growth_high > -10)).all()
    assert checks.regime == "resonant" and not checks.rest.any()
    assert "resonant" in ff.plot(checks).axes[-2].get_title("left")


@pytest.mark.parametrize(
    ("growth", "turning", "regime"),
    [(-9, 3, "damped"), (-3, 9, "resonant"), (3, 9, "oscillating"), (None, 9, "undecided")],
)
def test_the_regime_is_named_only_where_the_draws_agree(growth, turning, regime):
    def hopf(cortex, growth=-1.0):
        def rates(t, u, v):
            own = growth - (u - 2) ** 2 - v**2
            return own * (u - 2) - turning * v, own * v + turning * (u - 2)

        return rates

    observed = leaky_line(frames=100) + 2
    known = {"process_noise": 0.2, "v_noise": 0, "offset": 0, "starts": 1, "exposure": 0}
    run = fit(observed, hopf, priors={"growth": (-20, 5)}, modes=4, **known)
    run["draws"].loc[{"parameter": "growth"}] = growth or np.resize([-1, 1], run.draw.size)
    checks = ff.diagnose(run, observed, model=hopf)
    assert checks.regime == regime
    np.testing.assert_allclose(checks.rest, [2, 0], atol=1e-6)


def test_only_a_true_model_passes_the_verdict():
    passed = pd.DataFrame(map(spectral_accuracy.verdict, range(4)))
    is_true = passed.columns.str.startswith("true")
    assert not passed.loc[:, ~is_true].any(axis=None)
    assert passed.loc[:, is_true].mean(axis=None) >= 0.9  # the verdict's level is about 5 %


@pytest.mark.parametrize(
    ("counts", "recorded", "verdict"),
    [
        ([15] * 4, 33, "no"),
        ([5, 7, 9, 6], 11, "yes"),
        ([0, 0, 60, 55], 54, "no"),
        ([0] * 4, 2, "no"),
    ],
)
def test_counts_of_single_waves_differ_only_beyond_chance(counts, recorded, verdict):
    def measures(count):
        travel = {"waves_direction": 10.0, "waves_speed": 30.0}
        return {"waves_a_minute": count, "waves": count, "seconds": 60} | travel

    row = judged_single_waves(list(map(measures, counts)), measures(recorded))
    assert row["makes_single_waves"] == verdict


@pytest.mark.parametrize("seed", range(3))
def test_smooth_noise_does_not_pass_for_sharp_waves(seed):
    smooth, other = (leaky_line(2 * seed + one, frames=2000) for one in (0, 1))
    sharp, as_sharp = (one.clip(one.std().item()) for one in (smooth, other))
    skews = Yardstick(sharp).skews
    assert has_its_shape(skews(as_sharp), skews(sharp))
    assert has_its_shape(skews(other), skews(smooth))
    assert not has_its_shape(skews(other), skews(sharp))
    assert not has_its_shape(skews(-as_sharp), skews(sharp))


@pytest.mark.parametrize("lag", [None, 0.2])
def test_paced_gives_a_direction_only_to_a_sheet_that_has_one(lag):
    run = ff.estimate(spectral_accuracy.sheet(3, lag), "spectral", model="paced", modes=16)
    if lag is None:
        assert not run.quadrature_map.any()
    else:
        (found,) = ff.summarise(ff.find_waves(ff.simulate(run).observed, band=(1, 2))).itertuples()
        assert abs((found.direction + 180) % 360 - 180) < 10
        assert found.speed == pytest.approx(3 * np.pi / lag, rel=0.2)


def test_paced_makes_the_ketamine_movies_held_out_waves(public_data):
    movie = ff.prepare(ff.load_recording(public_data / "ketamine", frame_rate=25, pixel_size=0.05))
    run = ff.estimate(movie[500:], "spectral", model="paced", fit_frames=500, smooth=False)
    free, held_out = (
        ff.summarise(ff.find_waves(one, band=(1, 2))).iloc[0]
        for one in (ff.simulate(run, movie).observed, movie[:500])
    )
    assert 1 < free.f < 2 and abs(free.direction - held_out.direction) < 20
    assert 1 / 1.5 < free.speed / held_out.speed < 1.5
