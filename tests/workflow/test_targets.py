"""Each target alone in an empty folder, and the README's commands as they are written."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
import xarray as xr
import yaml
from projects import ROOT, TINY

import fieldfilter as ff
from fieldfilter.report.page.paper_exhibits import EXHIBITS
from fieldfilter.waves.scenes.scenes import Scene, Source, simulate_scene

README = (ROOT / "README.md").read_text()
ONE_FILE_OF = {
    "waves": "waves/tables/rhythms.csv",
    "recording": "recording/tables/errors.csv",
    "fits": "fits/tables/comparison.csv",
    "study": "study/tables/pooled.csv",
    "synthetic": "synthetic/tables/errors.csv",
    "sensitivity": "sensitivity/tables/sobol.csv",
    "sweeps": "sweeps/mine/tables/errors.csv",
}


def movie():
    wave = Source(f=1.5, A=1, speed=20, direction=75)
    return simulate_scene(Scene((wave,), duration=15, rate=20, shape=(10, 12)), 0).recording


def run_in(folder, command, overlay=None):
    """`overlay` is a config that is laid over those which the command names."""
    arguments = shlex.split(command)[1:]
    if overlay:
        (folder / "overlay.yaml").write_text(yaml.safe_dump(overlay))
        arguments += [] if "--configfile" in arguments else ["--configfile"]
        arguments.append("overlay.yaml")
    program = Path(sys.executable).with_name("fieldfilter")
    done = subprocess.run([program, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout + done.stderr


def in_the_readme(command):
    assert command in README
    return command


def assert_it_ran_alone(target, results, printed):
    made = {name for name, file in ONE_FILE_OF.items() if (results / file).exists()}
    assert made == ({target, "waves"} if target in ("recording", "fits") else {target})
    assert ONE_FILE_OF[target] in (results / "index.html").read_text()
    assert (results / "findings.txt").read_text() in printed


@pytest.mark.parametrize("target", ["recording", "synthetic", "sensitivity", "sweeps"])
def test_a_target_makes_its_own_results_and_ends_in_the_page(target, project):
    planned = project.pending(target)
    made = {name for name, file in ONE_FILE_OF.items() if file in planned}
    assert made == ({target, "waves"} if target == "recording" else {target})
    assert f".contents/{target}.json" in planned


def test_the_target_paper_makes_every_figure_and_table_of_the_paper_and_no_more(project):
    sweeps = {"mine": {"base": "synthetic", "grid": {"nodes": [9]}}}
    planned = project.pending("paper", defaults=True, name="tiny", sweeps=sweeps)
    numbers = {f"Figure {one}" for one in range(1, 23)} | {f"Table {one}" for one in range(1, 6)}
    assert {one.number for one in EXHIBITS} == numbers
    assert {one.file for one in EXHIBITS} <= planned
    assert not any(
        file.startswith(("waves/", "fronts/", "fits/", "sweeps/mine")) for file in planned
    )


def test_a_single_targets_page_shows_that_target_alone(finished):
    results = finished.folder / "results/tiny"
    (results / ".contents/all.json").unlink()
    try:
        assert finished.pending() == {"index.html", "findings.txt", ".contents/all.json"}
        printed = finished.run("paper")
        assert (results / "findings.txt").read_text() in printed
        assert "The paper's simulated chirp" in printed and "The simulated recording" not in printed
        page = (results / "index.html").read_text()
        assert "<h1>The paper, figure by figure" in page and "Figure 11. A and the envelope" in page
        errors = pd.read_csv(results / "synthetic/tables/errors.csv").set_index("method")
        assert f"The RMSE to the observations is {errors.rmse['nested']:.3f} mV" in page
    finally:
        finished.run()


def test_the_readmes_excitable_sheet_is_fitted_ranked_and_run_freely_beside_a_failure(excitable):
    results = excitable.folder / "results/tiny"
    assert_it_ran_alone("fits", results, excitable.printed)
    comparison = pd.read_csv(results / "fits/tables/comparison.csv").query("stage == 'all'")
    assert set(comparison.fit) == {"leak", "adapting"}
    assert comparison.evidence.is_monotonic_decreasing
    assert xr.load_dataset(results / "fits/adapting/fit.nc").a.dims == ("time", "y", "x")
    assert "The model 1 could not be fitted." in excitable.printed
    page = (results / "index.html").read_text()
    assert "blows up" in page and "innovation_kurtosis" in page and "simulated freely" in page
    best = comparison.fit.iloc[0]
    assert f'class="first" src="fits/figures/frames_{best}.png' in page
    assert f"Parameter of {best}" in page


def test_the_readmes_sleep_runs_waves_alone_and_gives_its_truth(tmp_path):
    command = in_the_readme("fieldfilter run waves --configfile config/sleep.yaml")
    printed = run_in(tmp_path, command, {"recording": {"simulation": {"duration": 60}}})
    results = tmp_path / "results/sleep"
    assert_it_ran_alone("waves", results, printed)
    truth = xr.load_dataset(results / "recording/simulated_truth.nc")
    fronts = pd.read_csv(results / "fronts/tables/fronts.csv")
    assert fronts.time.tolist() == pytest.approx(truth.front_time.values, abs=0.1)
    assert set(fronts.stage) == {"SWS"}


def test_the_readmes_sweep_makes_four_runs_their_table_and_its_figure(tmp_path):
    (tmp_path / "sweep.yaml").write_text(re.search(r"```yaml\n(sweeps:.*?)```", README, re.S)[1])
    command = in_the_readme("fieldfilter run my_noise --configfile sweep.yaml")
    run_in(tmp_path, command, {"synthetic": TINY["synthetic"]})
    results = tmp_path / "results/default"
    assert len(list(results.rglob("seed*.nc"))) == 4
    runs = pd.read_csv(results / "sweeps/my_noise/tables/seeds.csv")
    assert runs.process_noise.tolist() == [0.05, 0.05, 0.2, 0.2]
    assert (runs.seconds > 0).all()
    assert "my_noise/figures/errors_against.png" in (results / "index.html").read_text()


def test_the_readmes_own_recording_from_inspect_to_the_page(tmp_path):
    (tmp_path / "data").mkdir()
    frames = (1000 + 50 * movie().values).astype("u2")
    facts = {"axes": "TYX", "finterval": 0.05, "unit": "mm"}
    path = tmp_path / "data/mouse7.tif"
    tifffile.imwrite(path, frames, imagej=True, resolution=(1 / 0.3, 1 / 0.3), metadata=facts)
    printed = run_in(tmp_path, in_the_readme("fieldfilter inspect data/mouse7.tif"))
    (tmp_path / "my.yaml").write_text(printed[printed.index("name:") :])
    printed = run_in(tmp_path, in_the_readme("fieldfilter run waves --configfile my.yaml"))
    assert "1.5 Hz" in printed
    assert "dF/F</td>" in (tmp_path / re.search(r"results/\S+html", printed)[0]).read_text()


def test_a_users_rule_builds_on_a_target(project):
    with (project.folder / "Snakefile").open("a") as snakefile:
        snakefile.write("\n\nrule mine_too:\n    input:\n        rules.waves.input,\n")
    planned = project.pending("mine_too")
    assert {file.partition("/")[0] for file in planned} == {
        "recording",
        "waves",
        "fronts",
        ".contents",
    }
    assert ".contents/waves.json" in planned and not any("seed" in file for file in planned)


def test_optical_data_keeps_its_unit_and_a_copy_without_records_follows_its_settings(project):
    name = "mouse {1} <wt> é.npy"
    np.save(project.folder / name, 0.01 * movie().values)
    recording = {"path": name, "frame_rate": 20, "pixel_size": 0.3, "signal": "relative"}
    target = "results/tiny/waves/tables/rhythms.csv"
    project.run(target, recording=recording)
    amplitude, unit, speed = pd.read_csv(project.folder / target).loc[
        0, ["amplitude", "unit", "speed"]
    ]
    in_millivolts = ff.summarise(ff.find_waves(movie())).amplitude[0]
    assert (amplitude, unit) == (pytest.approx(0.01 * in_millivolts, rel=0.02), "dF/F")
    shutil.rmtree(project.folder / ".snakemake")
    assert not project.pending(target, recording=recording)

    project.run(target, recording=recording | {"pixel_size": 0.6})
    assert pd.read_csv(project.folder / target).speed[0] == pytest.approx(2 * speed, rel=0.01)


def test_a_second_mouse_never_replaces_the_first(project):
    target = "results/tiny/recording/prepared.nc"
    for seed in 1, 2:
        frames = 1000 + np.random.default_rng(seed).normal(size=(60, 6, 6))
        np.savez(project.folder / f"mouse{seed}", data=frames, fs=25, pixel_size=0.3)
    project.run(target, recording={"path": "mouse1.npz"})
    first = (project.folder / target).read_bytes()
    refusal = project.run(target, succeeds=False, recording={"path": "mouse2.npz"})
    assert "another recording, which was read from mouse1.npz" in refusal
    assert (project.folder / target).read_bytes() == first
