"""A user's program and config, written against the release 0f0d11d.

They must work in every later release. Never edit this folder to fit a change.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from projects import Project
from release.second import lab_files

import fieldfilter as ff

HERE = Path(__file__).parent
CONFIG = yaml.safe_load((HERE / "config.yaml").read_text())
PROMISED = yaml.safe_load((HERE / "results.yaml").read_text())


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("lab"))
    lab_files.write(project.folder)
    project.run("waves", "recording", "study", "sweeps", defaults=True, **CONFIG)
    return project.folder / "results/lab"


def test_electrodes_are_cleaned_and_their_waves_found(tmp_path):
    lab_files.write(tmp_path)
    array = ff.load_recording(
        tmp_path / "array.npz",
        variable="lfp",
        axes="tr",
        frame_rate=200,
        positions=lab_files.places(),
    )
    prepared = ff.prepare(
        array,
        signal="microvolt",
        artefacts=True,
        exclude=[(3, 3.2)],
        notch=[50],
        notch_width=2,
        decimate=4,
    )
    assert prepared.dims == ("time", "site")
    assert prepared.site[~prepared.mask].values.tolist() == ["E7"]
    waves = ff.find_waves(recording=prepared, band=(1, 20))
    assert set(PROMISED["waves/waves.nc"]) <= {*waves.variables, *waves.attrs}
    rhythm = waves.isel(rhythm=waves.share.argmax("rhythm"))
    assert rhythm.centre_frequency == pytest.approx(5, rel=0.05)
    assert rhythm.A.median() == pytest.approx(0.1, rel=0.1)
    assert rhythm.speed.median() == pytest.approx(100, rel=0.1)
    assert rhythm.direction.median() == pytest.approx(30, abs=5)


@pytest.mark.parametrize("correction", ["regress", "divide"])
def test_a_movie_of_two_channels_is_cleaned(tmp_path, correction):
    np.save(tmp_path / "movie.npy", lab_files.counts())
    movie = ff.load_recording(
        tmp_path / "movie.npy",
        axes="tyx",
        frame_rate=40,
        pixel_size=0.15,
        interleaved=2,
        channel=0,
        reference=1,
    )
    prepared = ff.prepare(movie, signal="raw", camera_offset=100, correction=correction)
    assert prepared[150].isnull().all()
    waves = ff.find_waves(prepared)
    rhythm = waves.isel(rhythm=waves.share.argmax("rhythm"))
    assert rhythm.speed.median() == pytest.approx(20, rel=0.1)


def test_every_result_path_column_variable_and_attribute(results):
    for name, expected in PROMISED.items():
        file = results / name
        assert file.is_file()
        if file.suffix == ".csv":
            assert [column for column in pd.read_csv(file) if column in expected] == expected
        if file.suffix == ".nc":
            with xr.open_dataset(file, decode_timedelta=False) as data:
                assert set(expected) <= {*data.variables, *data.attrs}, name


def test_a_study_gives_its_subjects_speeds(results):
    rows = pd.read_csv(results / "study/tables/by_stage.csv")
    rows = rows.query("stage == 'all' and 4 < centre_frequency < 6")
    assert rows.set_index("id").speed.to_dict() == pytest.approx(lab_files.SPEEDS, rel=0.1)
    pooled = pd.read_csv(results / "study/tables/pooled.csv").query("4 < f < 6").set_index("stage")
    assert pooled.speed["SWS"] == pytest.approx(100, rel=0.1)


def test_every_target_with_every_config_key(project):
    every_key = yaml.safe_load(
        (HERE.parents[1] / "stored/format1/config_with_study.yaml").read_text()
    )
    lab_files.write(project.folder)
    every_key["study"]["sheet"] = "mice.csv"
    every_key["recording"] |= CONFIG["recording"]
    targets = "all", "waves", "recording", "study", "synthetic", "sensitivity", "sweeps"
    planned = project.run(*targets, "-n", defaults=True, **every_key)
    assert "study/tables/pooled.csv" in planned
