"""Promises about the repository itself."""

import ast
import inspect
import re
import runpy
import tomllib
from pathlib import Path

import pytest
import yaml

import fieldfilter as ff
from fieldfilter.base import sources
from fieldfilter.paper.chirp_settings import Chirp
from fieldfilter.recordings.cleaning.settings import Preparation
from fieldfilter.waves.fronts.settings import FrontSearch
from fieldfilter.waves.shared.settings import WaveSearch

ROOT = Path(__file__).parents[1]


def test_the_schema_and_the_key_tables_are_current():
    generator = runpy.run_path(str(ROOT / "workflow/schemas/generate.py"))
    for path, content in generator["files"]().items():
        assert path.read_text() == content, "run `make reference`"


@pytest.mark.parametrize("name", sorted(set(ff.__all__) - {"InputError"}))
def test_a_public_functions_docstring_lists_its_parameters(name):
    settings = {"prepare": Preparation, "find_waves": WaveSearch, "find_fronts": FrontSearch}
    settings["simulate_chirp"] = Chirp
    function = getattr(ff, name)
    headings = re.findall(r"^(\S.*)\n ", inspect.getdoc(function), re.M)
    listed = set(re.findall(r"\w+", " ".join(headings)))
    keywords = settings[name].model_fields if name in settings else ()
    assert listed - {"settings"} == {*inspect.signature(function).parameters, *keywords} - {
        "settings"
    }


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


def test_a_fingerprint_follows_the_imports_that_pythons_parser_finds():
    for file in [*ROOT.glob("src/**/*.py"), *ROOT.glob("workflow/scripts/*.py")]:
        names = []
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fieldfilter."):
                names += [node.module, *(f"{node.module}.{item.name}" for item in node.names)]
        parsed = {path for path in map(sources.module_file, names) if path.is_file()}
        assert set(sources._imported(file)) == parsed, file
