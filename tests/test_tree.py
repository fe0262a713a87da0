"""Promises about the repository itself."""

import re
import runpy
import tomllib
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]
FLOW = "core model recording preparation projection filters sensitivity summary figures pipeline"


def test_no_import_runs_against_the_flow_of_data():
    stages, package = FLOW.split(), ROOT / "src/fieldfilter"
    for file in package.glob("*/**/*.py"):
        own = stages.index(file.relative_to(package).parts[0])
        imported = re.findall(r"(?:from|import) fieldfilter\.(\w+)", file.read_text())
        assert set(imported) <= set(stages[: own + 1]), file
        assert not re.search(r"(from|import) snakemake", file.read_text()), file


def test_the_schema_and_the_key_tables_are_current():
    for path, content in runpy.run_path(ROOT / "workflow/schemas/generate.py")["files"]().items():
        assert path.read_text() == content, "run `make reference`"


def test_conda_pins_every_dependency_as_pip_does():
    def names(requirements):
        return {re.split("[<>=]", requirement)[0].lower() for requirement in requirements}

    conda = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"][-1]["pip"]
    pins = (ROOT / "envs/requirements.txt").read_text().lower().splitlines()
    assert {pin.lower() for pin in conda} <= set(pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert names(conda) == names(project["dependencies"])
