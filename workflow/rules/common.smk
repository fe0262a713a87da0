import hashlib
import os
import re
import sys
from collections import defaultdict
from pathlib import Path

HOME = Path(workflow.basedir)
if (HOME / "src").is_dir():
    # A checkout runs its own package, also inside the conda environment.
    sys.path.insert(0, str(HOME / "src"))
    os.environ.update(
        PYTHONPATH=os.pathsep.join(filter(None, [str(HOME / "src"), os.getenv("PYTHONPATH")]))
    )

from fieldfilter.core.errors import InputError
from fieldfilter.core.sources import fingerprint, module_file
from fieldfilter.filters.methods import METHODS
from fieldfilter.pipeline import costs
from fieldfilter.pipeline.config import Config
from fieldfilter.pipeline.experiments import angle_folder, as_line, part, plan
from fieldfilter.pipeline.sweeps import describe
from fieldfilter.recording.source import Collection
from fieldfilter.sensitivity.settings import Study
from fieldfilter.summary.settings import Comparison, Scoring, Selection

try:
    SETTINGS = Config.parse(config)
    if costs.size_of(plan(SETTINGS)[angle_folder(SETTINGS.shown_angle)]).is_line:
        SETTINGS = as_line(SETTINGS)
    EXPERIMENTS = plan(SETTINGS)
    costs.refuse_what_cannot_fit(list(EXPERIMENTS.values()), SETTINGS.sensitivity)
except InputError as error:
    print(f"The config cannot be used.\n{error}", file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would bury the message under a traceback

config["checkpoint_interval"] = SETTINGS.checkpoint_interval
OUT = f"results/{SETTINGS.name}"
LOGS = f"{OUT}/logs"
ENVIRONMENT = str(HOME / "envs/environment.yaml")
SHOWN = EXPERIMENTS[angle_folder(SETTINGS.shown_angle)]
GROUPS = defaultdict(list)
for experiment in EXPERIMENTS.values():
    GROUPS[experiment.group].append(experiment)
PRODUCTS = defaultdict(list)  # the files that each target makes


def one_of(names):
    """A wildcard pattern for exactly these names."""
    return "|".join(map(re.escape, sorted(set(names)))) or "(?!)"


def code(script, *modules):
    """Changes when the script, these modules, or any package module they import changes."""
    return fingerprint(HOME / f"workflow/scripts/{script}.py", *map(module_file, modules))


def needs(cost=costs.Cost(0, 0)):
    """A rule's memory and run time, from a Cost or a function of the wildcards that gives one."""
    of = cost if callable(cost) else lambda wildcards: cost
    return {
        "mem_mb": lambda wildcards, attempt: of(wildcards).megabytes(attempt),
        "runtime": lambda wildcards, attempt, threads: of(wildcards).minutes(attempt, threads),
    }


def products(*targets):
    return [file for target in targets for file in PRODUCTS[target]]


def reported(file, folder, caption, name):
    """Mark a file for the report, in the section of its results folder."""
    top, *rest = Path(folder).parts
    real = not SETTINGS.recording.is_simulated and any(
        experiment.base == "recording"
        for experiment in EXPERIMENTS.values()
        if folder in (experiment.folder, experiment.group)
    )
    return report(
        file,
        caption=str(HOME / f"workflow/report/{caption}.rst"),
        category=" ".join([top.capitalize(), *rest[:1]]) + ("" if real else " (simulated)"),
        subcategory="Figures" if file.endswith(".png") else "Tables",
        labels={"name": " ".join([name, *rest[1:]]).replace("_", " ")},
    )


def table_files(folder, *names):
    """Each table as CSV, and as a page for the report. They join the folder's target."""
    files = {}
    for name in names:
        stem = f"{OUT}/{folder}/tables/{name}"
        files |= {name: f"{stem}.csv", f"{name}_page": reported(f"{stem}.html", folder, name, name)}
    PRODUCTS[Path(folder).parts[0]] += map(str, files.values())
    return files


def rule_name(*words):
    """A free name, also where two folders differ only in punctuation."""
    name = re.sub(r"\W", "_", "_".join(words))
    return rule_name(name, "again") if workflow.is_rule(name) else name


def experiment_of(wildcards):
    return EXPERIMENTS[wildcards.experiment]


def observed_file(experiment):
    return f"{OUT}/{experiment.observed_in}/observed.nc"


def run_files(experiment, method):
    return [f"{OUT}/{experiment.folder}/{method}/seed{k}.nc" for k in experiment.seeds_of(method)]


def summary_files(*experiments, method=None):
    return [
        f"{OUT}/{experiment.folder}/{name}/summary.nc"
        for experiment in experiments
        for name in experiment.methods
        if method in (None, name)
    ]


def movie_of(wildcards):
    return next(e for e in EXPERIMENTS.values() if e.movie_in == wildcards.folder)


def local_files(*names):
    """Those settings that name a file here, and not a variable or a file in a repository."""
    parts = [part for name in names if name for part in (name, str(name).rpartition(":")[0])]
    return [str(path) for part in parts if part and (path := Path(part).expanduser()).exists()]


def stamp(path):
    """Changes with a folder's files, which the folder's own date does not follow."""
    files = (
        sorted(Path(path).expanduser().iterdir())
        if path and Path(path).expanduser().is_dir()
        else []
    )
    facts = [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


wildcard_constraints:
    experiment=one_of(EXPERIMENTS),
    method=one_of(METHODS),
    seed=r"\d+",
