"""Promises about the repository itself."""

import re
import runpy
import tomllib
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]


def test_the_schema_and_the_key_tables_are_current():
    generator = runpy.run_path(str(ROOT / "workflow/schemas/generate.py"))
    for path, content in generator["files"]().items():
        assert path.read_text() == content, "run `make reference`"


def test_conda_pins_every_dependency_as_pip_does():
    def names(requirements):
        return {re.split("[<>=]", requirement)[0].lower() for requirement in requirements}

    conda = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"][-1]["pip"]
    pins = (ROOT / "envs/requirements.txt").read_text().lower().splitlines()
    assert {pin.lower() for pin in conda} <= set(pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert names(conda) == names(
        project["dependencies"] + project["optional-dependencies"]["electrodes"]
    )
