"""The built wheel, installed away from the checkout. Only its dependencies are borrowed."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_wheel_runs_the_workflow_in_a_folder_with_a_space(tmp_path):
    def call(*command, **options):
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr[-5000:]
        return done.stderr

    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,), site, work = tmp_path.glob("*.whl"), tmp_path / "site packages", tmp_path / "my work"
    with zipfile.ZipFile(wheel) as archive:
        for folder in "workflow", "config", "envs", "profiles":
            for file in (ROOT / folder).rglob("*.*"):
                if "__pycache__" not in file.parts:
                    assert (
                        archive.read(f"fieldfilter/bundle/{file.relative_to(ROOT)}")
                        == file.read_bytes()
                    )
    call(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel)
    work.mkdir()
    command, where = (
        site / "bin/fieldfilter",
        {"cwd": work, "env": os.environ | {"PYTHONPATH": str(site)}},
    )
    call(command, "init", **where)
    figure = "results/my-recording/recording/figures/snapshots.png"
    log = call(command, "run", figure, "--configfile", "my.yaml", **where)
    assert str(site / "fieldfilter/bundle/Snakefile") in log
    assert (work / figure).stat().st_size > 10_000
