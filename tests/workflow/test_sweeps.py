"""The sweeps of docs/sweeps.md, run as they are written."""

import copy
import re

import pandas as pd
import pytest
import yaml
from projects import ROOT, Project

PAGE = (ROOT / "docs/sweeps.md").read_text()
PARTICLES, KERNEL, HOW_LONG = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", PAGE, re.S))
SHORTER = {"synthetic": {"duration": 4, "truth_nodes": 60}}


@pytest.fixture
def project(tmp_path):
    (tmp_path / "my_models.py").write_text(re.search(r"```py\n(.*?)```", PAGE, re.S)[1])
    return Project(tmp_path)


def run(project, config):
    (sweep,) = config["sweeps"]
    printed = project.run(sweep, defaults=True, name="tiny", **config)
    tables = project.folder / f"results/tiny/sweeps/{sweep}/tables"
    return printed, {file.stem: pd.read_csv(file) for file in tables.glob("*.csv")}


def test_particles_by_noise(project):
    printed, tables = run(project, PARTICLES | SHORTER)
    runs = tables["seeds"].groupby(["parameter_particles", "process_noise"]).rmse_truth
    assert runs.nunique().tolist() == [3] * 6  # each repeat has new data
    assert tables["errors"].rmse_truth_sd.tolist() == pytest.approx(runs.std().tolist(), rel=1e-4)
    assert "particles: To 10 %, nested recovers" in printed


def test_a_wrong_kernel_against_the_true_one(project):
    printed, tables = run(project, KERNEL | SHORTER)
    near, far = tables["comparison"].itertuples()
    assert (near.rank, far.rank) == (1, 2) and far.behind_low > 0
    assert "(model.use = my_models.py:near) forecasts better than the rest" in printed
    true = tables["parameters"].set_index("model.use").loc["my_models.py:near"]
    assert true.truth.tolist() == [0.05, 0.3]
    assert (true.rmse < true.width).all()


def test_duration_by_electrodes_and_a_further_point(project):
    printed, tables = run(project, HOW_LONG)
    found = tables["parameters"].set_index(["simulation.duration", "simulation.electrodes"])
    assert (found.truth == 0.1).all() and (found.repeats == 5).all()
    assert found.width[16, 32] < found.width[16, 8] < found.width[4, 8]
    assert found.coverage.mean() >= 0.8
    assert "how_long: To 10 %, ekf recovers tau" in printed

    larger = copy.deepcopy(HOW_LONG)
    larger["sweeps"]["how_long"]["grid"]["simulation.electrodes"].append(9)
    pending = project.pending("how_long", defaults=True, name="tiny", **larger)
    jobs = {file.split("/")[2] for file in pending if file.endswith("scores.csv")}
    assert jobs == {f"simulation.duration={one},simulation.electrodes=9" for one in (4, 16)}
