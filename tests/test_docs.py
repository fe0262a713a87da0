"""The docs' examples run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
import tifffile
import yaml
from snakemake.cli import get_argument_parser
from snakemake.utils import update_config

from fieldfilter.config.experiments import list_experiments
from fieldfilter.config.settings import Config
from fieldfilter.waves.scenes.cortex import simulate_recording
from fieldfilter.waves.scenes.settings import Simulation

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(language):
    return [
        pytest.param(block, id=f"{page.relative_to(ROOT)}-{index}")
        for page in PAGES
        if page.name != "own-model.md"  # which has a test of its own, as a whole
        for index, block in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
        )
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("frames").mkdir()
    for index, frame in enumerate(simulate_recording(Simulation(duration=4)).values):
        tifffile.imwrite(f"frames/{index}.tif", (1000 + 50 * frame).astype("u2"))
    names = {}
    exec(code, names)
    run = names["run"]
    found = run.estimate if "parameter" in run.dims else run.f
    assert found.size and found.notnull().all()


@pytest.mark.parametrize(
    "text",
    examples("yaml") + [p.read_text() for p in ROOT.glob("config/*.yaml")],
    ids=lambda text: "shipped",
)
def test_configs_are_valid(text):
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    update_config(config, yaml.safe_load(text))
    assert list_experiments(Config.parse(config))


@pytest.mark.parametrize("script", examples("sh"))
def test_commands_name_real_flags_targets_and_files(script):
    rules = "".join(file.read_text() for file in [ROOT / "Snakefile", *ROOT.glob("*/rules/*")])
    for line in script.replace("\\\n", "").splitlines():
        match shlex.split(line, comments=True):
            case ["snakemake", *rest] | ["fieldfilter", "run", *rest]:
                for target in get_argument_parser().parse_args(rest).targets:
                    assert f"rule {target}:" in rules
            case ["make", target, *_]:
                assert f"\n{target}:" in (ROOT / "Makefile").read_text()
        for file in re.findall(r"\b(?:benchmarks|config|profiles|tests)/[\w./]+", line):
            assert (ROOT / file).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    for picture in re.findall(r'<img src="([^"]*)"', page.read_text()):
        assert (page.parent / picture).exists(), picture
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
