"""How an example from the docs is tried."""

import re
import shlex
from pathlib import Path

import tifffile
import yaml
from snakemake.cli import get_argument_parser
from snakemake.utils import update_config

from fieldfilter.config.experiments import list_experiments
from fieldfilter.config.settings import Config
from fieldfilter.waves.scenes.recording import simulate_recording
from fieldfilter.waves.scenes.settings import Simulation

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "config/README.md",
    *sorted(ROOT.glob("docs/*.md")),
]


def section(page, heading):
    text = (ROOT / "docs" / page).read_text()
    return re.search(rf"^## {heading}\n.*?(?=^## )", text, re.S | re.M)[0]


def run_python(code):
    """In the present folder, which gets the frames that the examples read."""
    Path("frames").mkdir(exist_ok=True)
    for index, frame in enumerate(simulate_recording(Simulation(duration=4)).values):
        tifffile.imwrite(f"frames/{index}.tif", (1000 + 50 * frame).astype("u2"))
    names = {}
    exec(code, names)
    run = names["run"]
    found = run.estimate if "parameter" in run.dims else run.f
    assert found.size and found.notnull().all()


def check_config(text):
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    update_config(config, yaml.safe_load(text))
    assert list_experiments(Config.parse(config))


def check_command(script):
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
