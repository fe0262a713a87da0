"""Scratch copies of the repository, in which tests run the workflow."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
TINY = yaml.safe_load((ROOT / "tests/release/config.yaml").read_text())


class Project:
    """A copy of the workflow. It links to the package, and so shares its compiled code."""

    def __init__(self, folder):
        self.folder = folder
        self.printed = ""  # by the run that made a fixture's results
        for name in "workflow", "config", "profiles", "envs":
            shutil.copytree(ROOT / name, folder / name)
        (folder / "src").symlink_to(ROOT / "src")
        shutil.copy2(ROOT / "Snakefile", folder)

    def command(self, *arguments, defaults=False, **overlay):
        (self.folder / "my.yaml").write_text(
            yaml.safe_dump(({} if defaults else TINY) | overlay, sort_keys=False)
        )
        return [sys.executable, "-m", "snakemake", *arguments, "--configfile", "my.yaml"]

    def run(self, *arguments, succeeds=True, **overlay):
        done = subprocess.run(
            self.command(*arguments, **overlay),
            cwd=self.folder,
            # A progress bar is drawn only once a job is slow, which depends on the machine.
            env=os.environ | {"COLUMNS": "500", "TQDM_DISABLE": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert (done.returncode == 0) == succeeds, done.stdout[-5000:]
        return done.stdout

    def pending(self, *targets, **overlay):
        """The results that the next run would make, without the run's own folder."""
        lines = [
            line
            for line in self.run(*targets, "-n", **overlay).splitlines()
            if line.startswith("    output: ")
        ]
        files = [file for line in lines for file in line.split("output: ")[1].split(", ")]
        return {file.removeprefix("results/tiny/") for file in files}


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished"))
    project.printed = project.run()
    (project.folder / "src").unlink()  # some tests go on to edit it
    shutil.copytree(ROOT / "src", project.folder / "src")
    return project
