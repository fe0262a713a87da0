"""The walk-through for sleep EEG and the README's simulated sleep, as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

ROOT = Path(__file__).parents[2]


def test_sleep_eeg_runs_as_written_and_says_what_the_page_shows(tmp_path):
    text = (ROOT / "docs/sleep-eeg.md").read_text()
    (tmp_path / "eeg.yaml").write_text(re.findall(r"```yaml\n(.*?)```", text, re.S)[0])
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.S))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
    )
    assert done.returncode == 0, done.stderr[-3000:]
    results = tmp_path / "results/sleep_eeg"
    spindles = pd.read_csv(results / "waves/tables/by_stage.csv").query("12 < f < 14")
    spindles = spindles.set_index("stage").loc["N2"]
    assert spindles.bursts == 40 and spindles.data == "simulated"
    assert (spindles.direction, spindles.speed) == pytest.approx((270, 3000), rel=0.05)
    slow = pd.read_csv(results / "fronts/tables/by_stage.csv").set_index("stage").loc["N3"]
    assert (slow.rate, slow.direction, slow.speed) == pytest.approx((20, 270, 2000), rel=0.1)


def test_the_simulated_sleep_gives_its_truth_and_optical_data_keeps_its_unit(project):
    project.run("waves", recording={"simulation": {"scene": "sleep", "duration": 60}})
    results = project.folder / "results/tiny"
    truth = xr.load_dataset(results / "recording/simulated_truth.nc")
    fronts = pd.read_csv(results / "fronts/tables/fronts.csv")
    assert fronts.time.tolist() == pytest.approx(truth.front_time.values, abs=0.1)
    assert set(fronts.stage) == {"SWS"}

    prepared = xr.load_dataset(results / "recording/prepared.nc").movie[2100:, :12, :12]
    (0.01 * prepared).drop_attrs(deep=False).to_netcdf(project.folder / "light.nc")
    project.run("waves", name="light", recording={"path": "light.nc", "signal": "relative"})
    theta = pd.read_csv(project.folder / "results/light/waves/tables/rhythms.csv").iloc[-1]
    assert (theta.amplitude, theta.unit) == (pytest.approx(0.002, rel=0.1), "dF/F")
    assert "dF/F</td>" in (project.folder / "results/light/index.html").read_text()
