"""Files that earlier releases wrote, from simulated data. Add to them, and never rewrite one."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

import fieldfilter as ff
from fieldfilter.base.storage import load, read_table
from fieldfilter.config.experiments import list_experiments
from fieldfilter.config.settings import Config
from fieldfilter.report.figures.cleaning_steps import quality_report
from fieldfilter.report.figures.cortex_maps import maps
from fieldfilter.report.figures.fronts import local_speed
from fieldfilter.scores.seeds import summarise
from fieldfilter.scores.settings import Scoring
from fieldfilter.study.parameters import pooled_parameters
from fieldfilter.study.pooling import FRONTS, pooled_table
from fieldfilter.waves.rhythms.tables import rhythm_table

FORMATS = sorted(Path(__file__).parent.glob("format*"))


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("method", ["nested", "kalman", "kalman_with_coupling"])
def test_a_stored_run_can_be_summarised(folder, method):
    data, run = load(folder / "observed.nc"), load(folder / f"{method}.nc")
    rmse = ((data.observed - run.state) ** 2).mean() ** 0.5
    assert summarise(data, [run], Scoring()).rmse.item() == pytest.approx(rmse)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
@pytest.mark.parametrize(("name", "experiments"), [("config", 16), ("config_with_study", 14)])
def test_a_stored_config_with_every_key_keeps_its_values(folder, name, experiments):
    def within(old, new):
        if isinstance(old, dict):
            return all(within(value, new[key]) for key, value in old.items())
        return old == new

    stored = yaml.safe_load((folder / f"{name}.yaml").read_text())
    assert within(stored, Config.parse(stored).plain())
    assert len(list_experiments(Config.parse(stored))) == experiments


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_stored_waves_can_be_tabulated_and_drawn(folder):
    waves = load(folder / "waves.nc")
    (rhythm,) = rhythm_table(waves).itertuples()
    assert (rhythm.f, rhythm.speed, rhythm.direction) == pytest.approx((1.5, 20, 75), rel=0.1)
    delays = maps(waves).axes[1].collections[0].get_array()
    across = np.ptp(waves.x.values) * np.cos(np.radians(75)) + np.ptp(waves.y.values) * np.sin(
        np.radians(75)
    )
    assert np.ptp(delays) == pytest.approx(1000 * across / 20, rel=0.2)
    quality = load(folder / "quality.nc")
    picture = quality_report(quality).axes[0].collections[0].get_array()
    assert any(np.array_equal(picture, one) for one in quality.values())


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_study_can_be_pooled(folder):
    by_stage = read_table(folder / "study_by_stage.csv")
    pooled = pooled_table(by_stage).set_index("stage")
    assert pooled.speed["SWS"] == pytest.approx(by_stage.query("stage == 'SWS'").speed.mean())


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_stored_single_waves_can_be_summarised_drawn_and_pooled(folder):
    fronts = load(folder / "fronts.nc")
    table = ff.summarise(fronts)
    assert table.speed.item() == pytest.approx(25, rel=0.1)
    drawn = local_speed(fronts).axes[0].collections[0].get_array()
    assert np.ma.median(drawn) == pytest.approx(25, rel=0.1)
    pooled = pooled_table(read_table(folder / "study_fronts_by_recording.csv"), FRONTS)
    assert pooled.speed.item() == pytest.approx(25, rel=0.1)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_stored_waves_with_compressed_tracks_keep_their_centre(folder):
    (rhythm,) = ff.summarise(load(folder / "waves_with_presence.nc")).itertuples()
    assert (rhythm.pattern, rhythm.sense, rhythm.share_present) == ("radial", 1, 1)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_fit_can_be_summarised_and_run_freely(folder):
    fit = xr.load_dataset(folder / "fit.nc")  # as a user opens it
    table = ff.summarise(fit).set_index("parameter")
    assert table.low["tau"] < 0.05 < table.high["tau"]
    free = ff.simulate(fit).true_state
    assert free.std().item() == pytest.approx(fit.state.std().item(), rel=0.3)
    assert (ff.forecast(fit, fit.state) - fit.state).std() < 0.8 * fit.state.std()


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_stored_fitted_parameters_can_be_pooled(folder):
    table = read_table(folder / "fit_parameters.csv").assign(fit="leak", group="all", subject="m1")
    pooled = pooled_parameters(table).set_index("parameter")
    assert pooled.estimate["tau"] == table.set_index("parameter").estimate["tau"]


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_whole_fit_gives_its_own_forecast_and_checks_again(folder):
    fit = xr.load_dataset(folder / "whole_fit.nc")  # its data were stored in it
    np.testing.assert_allclose(ff.forecast(fit, fit.observed)[1:], fit.forecast[1:], atol=1e-4)
    stored, again = load(folder / "checks.nc"), ff.diagnose(fit, fit.observed)
    np.testing.assert_allclose(again.time_correlation, stored.time_correlation, atol=1e-4)
    drawn = ff.plot(stored).axes[1].lines[-1].get_ydata()
    np.testing.assert_array_equal(drawn, stored.time_correlation)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_spectral_fit_gives_its_own_stability_again(folder):
    fit = xr.load_dataset(folder / "spectral_fit.nc")
    stored, again = load(folder / "checks_with_stability.nc"), ff.diagnose(fit, fit.observed)
    np.testing.assert_allclose(again.growth, stored.growth, rtol=1e-4)
    assert "damped" in ff.plot(stored).axes[-2].get_title("left")


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_fit_keeps_its_trials_inputs_and_map(folder):
    def lit(cortex, tau=0.05):
        return lambda t, u, *, light: ((light - u) / tau,)

    fit = xr.load_dataset(folder / "fit_of_trials.nc")
    np.testing.assert_allclose(fit.tau_map, np.linspace(0.03, 0.09, 10), rtol=0.2)
    again = ff.simulate(fit, model=lit).true_state
    assert (again - fit.observed).std() < 0.3 * fit.observed.std()


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_stored_sweeps_parameters_keep_their_points(folder):
    table = read_table(folder / "sweep_parameters.csv")
    np.testing.assert_allclose(table.estimate - table.truth, table.bias, atol=1e-7)
    assert table["model.use"].nunique() == 2
