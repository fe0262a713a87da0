"""The walk-throughs, as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from examples import section


def follow(text, folder):
    """Saves the files that the text shows, and runs its commands. Returns what they print."""
    for name, content in re.findall(r"Save (?:this|it) as\s`(\S+)`.*?```\w+\n(.*?)```", text, re.S):
        (folder / name).write_text(content)
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.S))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    where = {"cwd": folder, "env": os.environ | {"PATH": path}}
    done = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, **where)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout + done.stderr


def test_sleep_eeg_runs_as_written_and_says_what_the_page_shows(tmp_path):
    follow(section("waves.md", "Sleep EEG"), tmp_path)
    page = (tmp_path / "results/sleep_eeg/index.html").read_text()
    assert "The first frame is at 0 s of simulated_hypnogram.edf" in page
    results = tmp_path / "results/sleep_eeg"
    spindles = pd.read_csv(results / "waves/tables/by_stage.csv").query("12 < f < 14")
    spindles = spindles.set_index("stage").loc["N2"]
    assert spindles.bursts == 40 and spindles.data == "simulated"
    assert (spindles.direction, spindles.speed) == pytest.approx((270, 3000), rel=0.05)
    slow = pd.read_csv(results / "fronts/tables/by_stage.csv").set_index("stage").loc["N3"]
    assert (slow.rate, slow.direction, slow.speed) == pytest.approx((20, 270, 2000), rel=0.1)


def test_a_model_of_ones_own_goes_from_its_twin_to_its_free_run(tmp_path):
    printed = follow(section("models.md", "From ten lines to a free run"), tmp_path)
    errors = pd.read_csv(tmp_path / "results/twin/synthetic/tables/errors.csv")
    assert errors.median_adaptation.item() == pytest.approx(3, rel=0.1)
    assert "The model mine forecasts best." in printed
    assert "mine makes the recording's single waves" in printed


def test_the_calcium_movie_runs_as_written(public_data, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/ketamine").symlink_to(public_data / "ketamine")
    text = section("waves.md", "A calcium movie")
    assert re.search(r"```text\n(.*?)```", text, re.S)[1] in follow(text, tmp_path)
