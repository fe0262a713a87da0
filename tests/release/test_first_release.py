"""A user's program and config, written against the release a6907df.

They must work in every later release. Never edit this folder to fit a change.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import fieldfilter as ff

HERE = Path(__file__).parent
MODEL = {
    "tau": 0.03,
    "excitation": 10,
    "inhibition": 6,
    "excitation_length": 0.5,
    "inhibition_length": 1,
    "slope": 5,
    "threshold": 0.5,
    "state_prior_variance": 2,
    "state_prior_length": 1,
    "max_step_ratio": 0.6,
}
NESTED = {
    "parameter_particles": 100,
    "state_particles": 30,
    "process_noise": 0.1,
    "observation_noise": 0.3,
    "jitter": {"A": 100, "nu": 1, "f": 1},
    "resample_below": 0.5,
    "kernel": "compiled",
}
KALMAN = {
    "observation_noise": 0.3,
    "process_noise": None,
    "smooth_noise": 0.01,
    "heterogeneity": 0.05,
    "background": 0.02,
    "background_time": 0.1,
    "background_length": 1,
    "wave_drift": 0.05,
    "wave_damping": 0.002,
    "nu_drift": 0.002,
    "f_drift": 0.01,
    "adapt": True,
    "smooth": True,
    "fit_tau": False,
    "fit_frames": 100,
}


@pytest.fixture(scope="module")
def chirp():
    wave = {"A": 1, "nu": 0.1, "f": 0.5, "chirp_rate": -0.001}
    grid = {"length": 6, "duration": 6, "nodes": 19, "time_step": 0.02}
    truth = {"truth_nodes": 73, "truth_time_step": 0.005, "noise": 0.3, "noise_seed": 1}
    return ff.simulate_chirp(**wave, **grid, **truth, **MODEL)


def test_the_public_names():
    names = {"InputError", "estimate", "load_recording", "prepare", "project", "simulate_chirp"}
    assert names <= set(ff.__all__)
    assert issubclass(ff.InputError, ValueError)
    assert isinstance(ff.__version__, str)


def test_a_twin_experiment(chirp):
    assert {"observed", "true_state", "true_A", "true_nu", "true_f", "nominal_f"} <= set(chirp)
    assert chirp.observed.shape == (300, 19)


@pytest.mark.parametrize(("method", "own"), [("nested", NESTED), ("kalman", KALMAN)])
def test_estimating_with_every_keyword(chirp, method, own, tmp_path):
    run = ff.estimate(
        observed=chirp.observed,
        method=method,
        seed=1,
        checkpoint=tmp_path / "run.checkpoint",
        checkpoint_interval=60,
        priors={"A": (0, 2), "nu": (0, 0.25), "f": (0, 1)},
        taper=0,
        **MODEL,
        **own,
    )
    assert run.A[150:].median() == pytest.approx(1, abs=0.3)
    assert run.state.dims == ("time", "r")


def test_from_a_file_to_observations(tmp_path):
    counts = np.random.default_rng(0).poisson(1000, (12, 16, 80))
    np.savez(tmp_path / "mouse.npz", movie=counts, cortex=np.ones((12, 16)))
    movie = ff.load_recording(
        path=tmp_path / "mouse.npz",
        frame_rate=25,
        pixel_size=0.15,
        variable="movie",
        axes="yxt",
        mask="cortex",
    )
    np.testing.assert_array_equal(movie.transpose("y", "x", "time"), counts)
    prepared = ff.prepare(
        movie=movie,
        mask=np.ones((12, 16)),
        signal="raw",
        detrend=True,
        resolution=0.3,
        projection_rms=4,
    )
    assert prepared.shape == (80, 6, 8)
    assert prepared.mask.all()
    assert "dF/F" in prepared.preparation
    observed = ff.project(movie=prepared, angle=0)
    np.testing.assert_allclose(observed, prepared.sum("y"), atol=1e-5)
    np.testing.assert_allclose(observed.chord, 1.8)


def test_every_result_path_column_variable_and_attribute(finished):
    for name, expected in yaml.safe_load((HERE / "results.yaml").read_text()).items():
        file = finished.folder / "results/tiny" / name
        assert file.is_file()
        if file.suffix == ".csv":
            assert [column for column in pd.read_csv(file) if column in expected] == expected
        if file.suffix == ".nc":
            with xr.open_dataset(file, decode_timedelta=False) as data:
                assert set(expected) <= {*data.variables, *data.attrs}, name


def test_every_target_with_every_config_key(project):
    every_key = yaml.safe_load((HERE.parent / "stored/format1/config.yaml").read_text())
    targets = "all", "synthetic", "recording", "sensitivity", "sweeps", "publish"
    planned = project.run(*targets, "-n", defaults=True, **every_key | {"name": "paper"})
    assert "results/published/sobol.csv" in planned


def test_the_command(tmp_path):
    def call(*arguments):
        command = [Path(sys.executable).with_name("fieldfilter"), *arguments]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)

    np.save(tmp_path / "movie.npy", np.ones((40, 4, 5), "u2"))
    assert yaml.safe_load(call("inspect", "movie.npy").stdout)["recording"]["axes"] == "tyx"
    call("init", "mine.yaml")
    assert "my-recording" in call("run", "recording", "-n", "--configfile", "mine.yaml").stdout
