"""A user's model through the workflow: as a twin, in a sweep, and fitted to a study."""

import pandas as pd
import pytest
from projects import TINY, Project

from fieldfilter import InputError
from fieldfilter.config.validation import checked_config, feasible_experiments
from fieldfilter.waves.scenes.scenes import Scene, Source, simulate_scene

MODELS = """
import jax.numpy as jnp

def pulsed(cortex, tau=0.1, height=1.0):
    def rates(t, u):
        return ((-u + height * jnp.sin(9 * t) * jnp.exp(-((cortex.x - 4) ** 2) / 4)) / tau,)
    return rates
"""
MINE = "my_models.py:pulsed"
SWEEP = {"base": "synthetic", "fixed": {"truth.use": MINE}, "grid": {"model.use": [MINE, "leak"]}}
CONFIG = {
    "methods": ["ekf"],
    "model": {"use": MINE},
    "synthetic": {
        "duration": 4,
        "nodes": 12,
        "noise": 0.1,
        "truth": {"height": 2},
        "priors": {"height": [0, 5]},
        "ekf": {"modes": 8},
    },
    "sensitivity": {
        "samples": 32,
        "duration": 3,
        "ranges": {"wide": {"height": [0, 5], "tau": [0.05, 1]}, "narrow": None},
    },
    "sweeps": TINY["sweeps"] | {"mine": SWEEP},
}
TARGETS = "synthetic", "sensitivity", "mine"


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("own"))
    (project.folder / "my_models.py").write_text(MODELS)
    project.printed = project.run(*TARGETS, **CONFIG)
    return project


def table(project, path):
    return pd.read_csv(project.folder / f"results/tiny/{path}.csv")


def test_the_tables_follow_the_named_parameters_and_the_truth_can_differ(own):
    errors = table(own, "synthetic/tables/errors").iloc[0]
    assert errors.median_height == pytest.approx(2, rel=0.1)
    assert errors.error_height == pytest.approx(abs(errors.median_height / 2 - 1), abs=1e-6)
    assert "median_A" not in errors and "ekf finds height to" in own.printed


def test_a_sweep_varies_the_model_on_the_same_data(own):
    evidence = table(own, "sweeps/mine/tables/errors").set_index("model.use").evidence
    assert evidence[MINE] > evidence["leak"]


def test_the_sobol_analysis_follows_the_named_parameters(own):
    indices = table(own, "sensitivity/tables/sobol")
    assert set(indices.parameter) == {"height", "tau"}
    assert "Sobol indices</summary>" not in (own.folder / "results/tiny/index.html").read_text()


def test_editing_the_models_file_reruns_what_uses_it(own):
    assert not own.pending(*TARGETS, **CONFIG)
    with (own.folder / "my_models.py").open("a") as file:
        file.write("# edited\n")
    assert {"synthetic/ekf/seed0.nc", "sensitivity/wide.nc"} <= own.pending(*TARGETS, **CONFIG)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"methods": ["kalman"]}, "takes only the paper's model"),
        ({"model": {"use": MINE, "slope": 3}}, "unknown key 'slope'"),
        ({"fits": {"mine": {"model": MINE, "priors": {"tua": [0, 1]}}}}, "Did you mean 'tau'"),
    ],
)
def test_a_mistake_about_a_model_is_refused_with_the_config(change, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my_models.py").write_text(MODELS)
    with pytest.raises(InputError, match=message):
        feasible_experiments(checked_config(CONFIG | change))


def test_a_study_pools_the_fitted_parameters_on_request(project):
    scene = Scene((Source(f=1.5, A=1, speed=20, direction=75),), duration=10, rate=20, shape=(8, 9))
    simulate_scene(scene, 0).recording.to_netcdf(project.folder / "m1.nc")
    (project.folder / "mice.csv").write_text("id,path\nm1,m1.nc\n")
    config = {
        "study": {"sheet": "mice.csv", "fits": ["leak"]},
        "recording": {"fitting": {"modes": 6}},
    }
    project.run("results/tiny/study/tables/parameters_pooled.csv", **config)
    assert set(table(project, "study/tables/parameters_pooled").parameter) == {
        "tau",
        "input_time",
        "offset",
    }
    assert "study/tables/parameters_contrasts.csv" not in project.pending("study", **config)
