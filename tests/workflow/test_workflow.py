import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from projects import ROOT

PAGE = {"index.html", "findings.txt", ".contents/all.json"}
FINGERPRINT = """
import pathlib, sys
from fieldfilter.base.sources import fingerprint
print(fingerprint(pathlib.Path(sys.argv[1])))
"""


@contextmanager
def edited(file, addition=b"\nEDITED = True\n"):
    original = file.read_bytes()
    file.write_bytes(original + addition)
    try:
        yield
    finally:
        file.write_bytes(original)


def runs(files):
    return {file for file in files if re.search(r"/seed\d+\.nc$", file)}


def test_results_are_labelled_and_a_second_call_has_nothing_to_do(finished):
    results = finished.folder / "results/tiny"
    for file in results.rglob("*.nc"):
        with xr.open_dataset(file, decode_timedelta=False) as data:
            assert data.format_version == 1
            assert all("units" in values.attrs for values in data.variables.values()), file
    assert set(pd.read_csv(results / "recording/tables/errors.csv").data) == {"simulated"}
    stages = pd.read_csv(results / "recording/tables/by_stage.csv")
    assert set(stages.stage) == {"all", "unclassified", "SWS", "REM"}
    assert "Nothing to be done" in finished.run()


def test_a_run_is_brief_and_ends_with_its_findings(finished):
    lines = finished.printed.splitlines()
    assert len(lines) < 100
    assert any("steps (" in line for line in lines)
    assert "The results are on results/tiny/index.html" in lines[-5:]
    assert "The simulated recording" in lines[-25:]
    assert "sweeps/" not in finished.printed


def test_a_new_point_runs_only_itself_and_its_summaries(finished):
    sweeps = dict.fromkeys(["time_step", "nodes", "noise", "wrong_prior", "taper"])
    grid = {"process_noise": [0.1, 0.2]}
    sweeps["mine"] = {"base": "synthetic", "methods": ["nested"], "grid": grid}
    pending = finished.pending(sweeps=sweeps)
    assert runs(pending) == {"sweeps/mine/process_noise=0.1/nested/seed0.nc"}
    assert "sweeps/mine/tables/errors.csv" in pending
    assert all(file.startswith("sweeps/mine/") and "=0.2" not in file for file in pending - PAGE)


def test_a_new_seed_runs_only_itself_and_its_summaries(finished):
    pending = finished.pending(seeds=2)
    folders = "synthetic", "recording/angle60", "sweeps/mine/process_noise=0.2"
    assert runs(pending) == {f"{folder}/nested/seed1.nc" for folder in folders}
    assert "synthetic/nested/summary.nc" in pending
    assert not any("observed" in file or "sobol" in file for file in pending)


def test_editing_a_plot_redraws_it_and_no_more(finished):
    with edited(finished.folder / "src/fieldfilter/report/figures/sensitivity.py"):
        figure = {f"sensitivity/figures/sobol.{end}" for end in ("png", "pdf")}
        assert finished.pending() == figure | PAGE


def test_editing_a_filter_reruns_all_of_its_runs(finished):
    results = finished.folder / "results/tiny"
    nested = {str(file.relative_to(results)) for file in results.rglob("nested/seed*.nc")}
    with edited(finished.folder / "src/fieldfilter/paper/nested/streams.py"):
        assert runs(finished.pending()) == nested
    assert len(nested) == 3


def test_editing_code_that_is_imported_inside_a_function_reruns_its_job(finished):
    package = finished.folder / "src/fieldfilter"
    baseline, helper = (
        package / "recordings/cleaning/baseline.py",
        package / "recordings/cleaning/helper.py",
    )
    helper.write_text("")
    lazily = b"\ndef later():\n    from fieldfilter.recordings.cleaning import helper\n"
    with edited(baseline, lazily):
        command = [sys.executable, "-c", FINGERPRINT, baseline]
        before = subprocess.check_output(command, cwd=package.parent)
        with edited(helper):
            assert subprocess.check_output(command, cwd=package.parent) != before
    with edited(package / "recordings/cleaning/filtering.py"):
        assert "recording/prepared.nc" in finished.pending()


def test_the_report_holds_every_figure_and_table(finished):
    finished.run("--report", "report.html")
    page, results = (finished.folder / "report.html").read_text(), finished.folder / "results"
    shown = [*results.rglob("*.png"), *results.rglob("*.gif"), *results.rglob("tables/*.html")]
    assert len(shown) > 20
    assert all(str(file.relative_to(finished.folder)) in page for file in shown)
    assert not re.search(r'<(script|link)[^>]+(src|href)="http', page)


def test_the_papers_runs_do_not_depend_on_the_other_filters(finished):
    with edited(finished.folder / "src/fieldfilter/inference/filters/ekf.py"):
        assert not runs(finished.pending())


@pytest.mark.parametrize("stored", ["config", "config_with_study"])
def test_a_stored_config_with_every_key_plans_every_target(project, stored):
    every_key = yaml.safe_load((ROOT / f"tests/stored/format1/{stored}.yaml").read_text())
    every_key.get("study", {})["sheet"] = None
    planned = project.run("all", "publish", "-n", defaults=True, **every_key | {"name": "paper"})
    assert "results/published/table_03.csv" in planned


def test_a_line_of_sites_skips_the_projection(project, twin):
    np.save(project.folder / "line.npy", twin.observed[:300, :10])
    facts = {"axes": "tr", "frame_rate": 100, "pixel_size": 10 / 29, "signal": "millivolt"}
    target = "results/tiny/recording/tables/errors.csv"
    project.run(target, recording={"path": "line.npy"} | facts, methods=["nested"])
    results = project.folder / "results/tiny/recording"
    observed = xr.load_dataset(results / "angle0/observed.nc").observed
    np.testing.assert_allclose(observed, twin.observed[:300, :10], atol=1e-5)
    assert pd.read_csv(results / "tables/errors.csv").data.tolist() == ["recorded"]


def test_a_bad_config_gets_one_message_before_any_job(project):
    output = project.run(succeeds=False, recording={"anglse": [0]})
    assert "Did you mean 'angles'" in output
    assert "Traceback" not in output
    assert not (project.folder / "results").exists()


def test_a_recording_is_downloaded_without_leaking_the_login(project, repository, monkeypatch):
    repository.login = True
    monkeypatch.setenv("FIELDFILTER_USER", repository.user)
    monkeypatch.setenv("FIELDFILTER_PASSWORD", repository.password)
    recording = {"doi": repository.doi, "file": "*.npy", "frame_rate": 25, "pixel_size": 0.3}
    target = "results/tiny/recording/angle0/observed.nc"
    output = project.run(target, recording=recording)
    observed = xr.load_dataset(project.folder / target).observed
    assert (observed.shape, observed.simulated) == ((200, 20), 0)
    written = [file.read_bytes() for file in project.folder.rglob("*") if file.is_file()]
    assert not any(repository.password.encode() in text for text in [output.encode(), *written])


@pytest.mark.parametrize(
    "huge",
    [
        {"synthetic": {"nested": {"parameter_particles": 10**6, "state_particles": 10**6}}},
        {"fits": {"leak": {"method": "enkf", "members": 10**9}}},
    ],
)
def test_settings_that_cannot_fit_in_memory_are_refused_at_once(project, huge):
    assert re.search(r"needs about \S+ GB", project.run(succeeds=False, **huge))
    assert not (project.folder / "results").exists()


def test_editing_a_bids_description_reads_the_stages_again(project):
    (project.folder / "sub-1_events.tsv").write_text("onset\tduration\tstage\n0\t1\t1\n")
    target = "results/tiny/recording/stages.csv"
    for meaning in "Wake", "REM":
        levels = {"stage": {"Levels": {"1": meaning}}}
        (project.folder / "sub-1_events.json").write_text(json.dumps(levels))
        project.run(target, recording={"stages": "sub-1_events.tsv"})
        assert pd.read_csv(project.folder / target).stage.tolist() == [meaning]


@pytest.mark.parametrize(("given", "threads"), [({}, 8), ({"max_threads": 3}, 3)])
def test_a_cluster_gets_its_threads_whatever_else_is_set(project, given, threads):
    target = "results/tiny/synthetic/nested/seed0.nc"
    long = {"duration": 1000, "nested": {"parameter_particles": 500, "state_particles": 500}}
    cluster = "--workflow-profile", "profiles/slurm", "--cores", "16", "--config", "seeds=1"
    assert f"threads: {threads}" in project.run(target, "-n", *cluster, synthetic=long, **given)


def test_electrodes_off_a_grid_skip_the_line_filters_and_say_so(project):
    rng = np.random.default_rng(0)
    np.savez(project.folder / "a.npz", lfp=rng.normal(size=(300, 9)), xy=rng.random((9, 2)), fs=50)
    recording = {"path": "a.npz", "axes": "tr", "positions": "xy", "signal": "microvolt"}
    assert "line filters are skipped" in project.run(
        "results/tiny/recording/quality.nc", recording=recording
    )
    planned = project.pending("recording", recording=recording)
    assert "recording/figures/quality.png" in planned
    assert not any(file.endswith("observed.nc") for file in planned)


def test_angles_can_follow_the_strongest_rhythm(project):
    targets = [f"results/tiny/recording/{aim}/observed.nc" for aim in ("along", "across")]
    project.run(*targets, recording={"angles": "auto", "simulation": {"duration": 16}})
    assert [xr.load_dataset(project.folder / file).angle for file in targets] == [75, 165]


def test_a_companion_file_that_holds_other_data_is_another_recording(project):
    def write_part(seed):
        with h5py.File(project.folder / "part.h5", "w") as part:
            part["movie"] = np.random.default_rng(seed).normal(size=(50, 4, 5))
        os.utime(project.folder / "part.h5", (seed, seed))

    layout = h5py.VirtualLayout((50, 4, 5), float)
    layout[:] = h5py.VirtualSource("part.h5", "movie", (50, 4, 5))
    write_part(1)
    with h5py.File(project.folder / "whole.h5", "w") as whole:
        whole.create_virtual_dataset("movie", layout)
    recording = {"path": "whole.h5", "frame_rate": 25, "pixel_size": 0.3, "signal": "millivolt"}
    target = "results/tiny/recording/prepared.nc"
    project.run(target, recording=recording)
    assert not project.pending(target, recording=recording)
    os.utime(project.folder / "part.h5", (0, 0))  # as when an older copy is put back
    assert "recording/prepared.nc" in project.pending(target, recording=recording)
    write_part(2)
    assert "another recording" in project.run(target, succeeds=False, recording=recording)


def test_editing_the_style_of_tables_reruns_no_filter(finished):
    with edited(finished.folder / "src/fieldfilter/report/tables.py"):
        pending = finished.pending()
    assert "synthetic/tables/errors.html" in pending
    assert not any(file.endswith(".nc") for file in pending)
