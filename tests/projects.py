"""Scratch copies of the repository, in which tests run the workflow."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
TINY = yaml.safe_load((ROOT / "tests/tiny.yaml").read_text())


class Project:
    """A copy of the workflow. It links to the package, and so shares its compiled code."""

    def __init__(self, folder, in_the_readme=None):
        """With a command of the README, every run goes through that command's configs."""
        self.folder, self.program, self.configs = folder, [sys.executable, "-m", "snakemake"], []
        if in_the_readme:
            assert in_the_readme in (ROOT / "README.md").read_text()
            program = Path(sys.executable).with_name("fieldfilter")
            self.program = [program, "run", "--snakefile", "Snakefile"]  # this copy's
            self.configs = in_the_readme.partition("--configfile")[2].split()
        self.printed = ""  # by the run that made a fixture's results
        for name in "workflow", "config", "profiles", "envs":
            shutil.copytree(ROOT / name, folder / name)
        (folder / "src").symlink_to(ROOT / "src")
        shutil.copy2(ROOT / "Snakefile", folder)

    def command(self, *arguments, defaults=False, **overlay):
        (self.folder / "my.yaml").write_text(
            yaml.safe_dump(({} if defaults else TINY) | overlay, sort_keys=False)
        )
        return [*self.program, *arguments, "--configfile", *self.configs, "my.yaml"]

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
    """The README's run of the paper's configs, made small."""
    command = "fieldfilter run --configfile config/paper.yaml config/simulated.yaml"
    project = Project(tmp_path_factory.mktemp("finished"), command)
    project.printed = project.run()
    (project.folder / "src").unlink()  # some tests go on to edit it
    shutil.copytree(ROOT / "src", project.folder / "src")
    return project


@pytest.fixture(scope="session")
def excitable(tmp_path_factory):
    """The README's fits to an excitable sheet, made small, beside a model that blows up."""
    command = "fieldfilter run fits --configfile config/excitable.yaml"
    project = Project(tmp_path_factory.mktemp("excitable"), command)
    (project.folder / "bad.py").write_text(
        "def bad(cortex):\n    return lambda t, u: (1e300 * (1 + u**2),)"
    )
    smaller = {"simulation": {"duration": 3}, "fitting": {"modes": 6}}
    fits = {1: {"model": "bad.py:bad", "modes": 4, "substeps": 1}}
    project.printed = project.run("fits", defaults=True, name="tiny", recording=smaller, fits=fits)
    return project
