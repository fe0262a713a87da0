"""A user's program and config, written against the release 653dd09.

They must work in every later release. Never edit this folder to fit a change.
"""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
import yaml
from projects import Project
from release.third import night_files

import fieldfilter as ff

HERE = Path(__file__).parent
CONFIG = yaml.safe_load((HERE / "config.yaml").read_text())
PROMISED = yaml.safe_load((HERE / "results.yaml").read_text())


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("night"))
    night_files.write(project.folder)
    project.run("waves", "study", defaults=True, **CONFIG)
    return project.folder / "results/night"


def test_the_single_waves_of_an_eeg_in_a_notebook(tmp_path):
    night_files.write(tmp_path)
    eeg = ff.prepare(ff.load_recording(tmp_path / "eeg.edf", positions="standard"))
    fronts = ff.find_fronts(recording=eeg, band=(0.3, 20), polarity=-1)
    assert set(PROMISED["fronts/fronts.nc"]) <= {*fronts.variables, *fronts.attrs}
    hypnogram = tmp_path / "hypnogram.csv"
    for stages in hypnogram, {"path": str(hypnogram)}, pd.read_csv(hypnogram):
        row = ff.summarise(found=fronts, stages=stages).set_index("stage").loc["N3"]
        assert row.waves == night_files.WAVES
        assert (row.direction, row.speed) == pytest.approx((270, 2000), rel=0.15)
    alpha = ff.summarise(ff.find_waves(eeg), hypnogram).query("stage == 'Wake' and 9 < f < 11")
    assert alpha.direction.item() == pytest.approx(90, abs=10)


def test_every_result_path_column_variable_and_attribute(results):
    for name, expected in PROMISED.items():
        file = results / name
        assert file.is_file()
        if file.suffix == ".csv":
            assert [column for column in pd.read_csv(file) if column in expected] == expected
        if file.suffix == ".nc":
            with xr.open_dataset(file, decode_timedelta=False) as data:
                assert set(expected) <= {*data.variables, *data.attrs}, name


def test_one_page_serves_both_targets(results):
    assert {"The recording", "The study"} <= set((results / "findings.txt").read_text().split("\n"))


def test_a_study_pools_its_single_waves(results):
    pooled = pd.read_csv(results / "study/tables/fronts_pooled.csv").set_index("stage")
    assert pooled.speed["N3"] == pytest.approx(2000, rel=0.15)


def test_the_page_can_be_asked_for_by_its_path(project):
    for file in "index.html", "findings.txt":
        assert "synthetic/tables/errors.csv" in project.pending(f"results/tiny/{file}")


def test_the_example(tmp_path):
    command = Path(sys.executable).with_name("fieldfilter")
    subprocess.run([command, "example", "here"], cwd=tmp_path, check=True)
    written = {file.name for file in (tmp_path / "here").iterdir()}
    assert written == {"simulated_eeg.edf", "simulated_hypnogram.edf"}
