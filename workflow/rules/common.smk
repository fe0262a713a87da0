# The checked config, and the few functions that the rules share. Every other rule file takes its
# names from this one, from targets.smk or from its own imports.

import hashlib
import os
import re
import sys
import time
from collections import defaultdict
from pathlib import Path

# A checkout runs its own package, installed or not: here, and in every job.
HOME = Path(workflow.basedir)
if (HOME / "src").is_dir():
    sys.path.insert(0, str(HOME / "src"))
    search_path = [str(HOME / "src"), os.getenv("PYTHONPATH")]
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, search_path)))

from snakemake.exceptions import WorkflowError

from fieldfilter.base import made_with
from fieldfilter.base.sources import fingerprint, module_file
from fieldfilter.base.writing import save_text
from fieldfilter.config import costs, made_from, models, sweeps, user_files
from fieldfilter.config.experiments import twins_digest
from fieldfilter.config.validation import checked_config, feasible_experiments, sobol_ranges
from fieldfilter.config.sizes import assumed_size, recording_size
from fieldfilter.base.errors import InputError
from fieldfilter.methods import METHODS
from fieldfilter.study.sheet import read_sheet
from fieldfilter.waves.scenes.settings import MODELS_SCENE

try:
    CONFIG = checked_config(config)
    EXPERIMENTS = feasible_experiments(CONFIG)  # by their folders
    RANGES = sobol_ranges(EXPERIMENTS["synthetic"])
    MEMBERS = read_sheet(CONFIG.study.sheet, CONFIG.recording.plain()) if CONFIG.study.sheet else []
    RECORDINGS = {"": CONFIG.recording} | {member.root: member.recording for member in MEMBERS}
    RESULTS = Path("results", CONFIG.name)
    for root in RECORDINGS if workflow.is_main_process else ():
        made_from.refuse_another(RESULTS / root, RECORDINGS[root])
except InputError as error:
    raise WorkflowError(f"The config cannot be used.\n{error}") from None

config["checkpoint_interval"] = CONFIG.checkpoint_interval  # see scripts/filter.py
PROJECTIONS = [one for one in EXPERIMENTS.values() if one.group == "recording"]
SWEEPS = defaultdict(list)  # each sweep's points
for one in EXPERIMENTS.values():
    if one.group.startswith("sweeps/"):
        SWEEPS[one.group.removeprefix("sweeps/")].append(one)

FITS = CONFIG.fitted_models()
IS_A_TWIN = CONFIG.recording.is_simulated and CONFIG.recording.simulation.is_a_field

TABLES_OF_A_POINT = ("scores", "estimates", "evidence")
ENVIRONMENT = str(HOME / "envs/environment.yaml")


# What a job's wildcards stand for.


def experiment(wildcards):
    if "point" in wildcards.keys():
        return EXPERIMENTS[f"sweeps/{wildcards.sweep}/{wildcards.point}"]
    return EXPERIMENTS[wildcards.get("experiment", "synthetic")]


def recording(wildcards):
    if "point" in wildcards.keys():
        return experiment(wildcards).config.recording
    return RECORDINGS[wildcards.get("root", "")]


def size(wildcards):
    try:
        return recording_size(recording(wildcards))
    except InputError:  # with --keep-going, that recording's own job says what is wrong
        return assumed_size(recording(wildcards))


def fit_settings(wildcards):
    return CONFIG.fit_settings(wildcards.fit, recording(wildcards))


def sweeps_of(base):
    """A wildcard pattern for the names of the sweeps that vary this experiment."""
    names = [name for name, members in SWEEPS.items() if members[0].base == base]
    return "|".join(map(re.escape, names)) or "(?!)"


# Inputs that the config decides.


def stage_files(wildcards):
    return user_files.stage_files(recording(wildcards).stages)


def scale_of_the_study(wildcards):
    """Its first recording sets the scale, so that a further row reruns no fit."""
    return f"<results>/{MEMBERS[0].root}recording/prepared.nc" if wildcards.root else []


def runs_of(experiments):
    """All that a sweep's tables are made from."""
    files = []
    for one in experiments:
        for method in one.methods:
            folder, seeds = f"<results>/{one.folder}", one.seeds_of(method)
            if one.is_one_job:
                files += expand(f"{folder}/{method}/{{table}}.csv", table=TABLES_OF_A_POINT)
            else:
                files += summaries([one], [method])
                files += expand(f"{folder}/{method}/seed{{seed}}.nc", seed=seeds)
                files += expand(f"{folder}/seconds/{method}/seed{{seed}}.txt", seed=seeds)
    return files


def results_of(experiments):
    """Where each point's runs are, and a digest that those on the same data share."""
    return [
        {
            "folder": str(RESULTS / one.folder),
            "is_one_job": one.is_one_job,
            "point": one.point,
            "method": method,
            "data": digest([one.data_settings, one.angle]),
        }
        for one in experiments
        for method in one.methods
    ]


def prepared_if_recorded(wildcards):
    one = experiment(wildcards)
    is_recorded = one.base != "synthetic" and not one.config.recording.is_simulated
    return f"<results>/{one.movie_in}/prepared.nc" if is_recorded else []


def download_receipt(wildcards):
    return "<results>/recording/download.json" if recording(wildcards).is_downloaded else []


def truth_if_simulated(wildcards):
    has_true_waves = recording(wildcards).is_simulated and not IS_A_TWIN
    return "<results>/recording/simulated_truth.nc" if has_true_waves else []


def recording_files(wildcards):
    return user_files.recording_files(recording(wildcards), size(wildcards))


def summaries(experiments, methods=METHODS):
    return [
        f"<results>/{one.folder}/{method}/summary.nc"
        for one in experiments
        for method in one.methods
        if method in methods
    ]


def points(experiments):
    """What sets each of their summaries apart."""
    return [one.point for one in experiments for _ in one.methods]


# Outputs that the results page and Snakemake's report show.


def caption_file(result):
    """workflow/report/<name>.rst, or <section>_<name>.rst where sections share a name."""
    *_, section, kind, file = Path(result).parts
    section = section.removeprefix("{root}")
    section = "sweeps" if kind == "tables" and "sweeps" in Path(result).parts else section
    name = Path(file).stem
    for stem in f"{section}_{name}", name, name.partition("_")[0]:
        caption = HOME / f"workflow/report/{stem}.rst"
        if caption.exists():
            return caption
    raise WorkflowError(f"{result} has no caption. Write one in workflow/report/{name}.rst.")


def shown(file):
    def path(wildcards):
        return file.removeprefix("<results>/").format(**wildcards)

    def category(wildcards):
        section = path(wildcards).partition("/")[0]
        is_recorded = section in ("study", "recordings") or not CONFIG.recording.is_simulated
        is_simulated = section in ("synthetic", "sensitivity") or not is_recorded
        return section.capitalize() + (" (simulated)" if is_simulated else "")

    return report(
        file,
        caption=str(caption_file(file)),
        category=category,
        subcategory="Tables" if file.endswith(".html") else "Figures",
        labels=lambda wildcards: {"file": path(wildcards)},
    )


def figure(stem):
    return [shown(f"{stem}.png"), f"{stem}.pdf"]


def table(stem):
    return [f"{stem}.csv", shown(f"{stem}.html")]


# What a job needs.


def needs(cost_of):
    """Memory and run time for a cluster. Both grow with each attempt."""
    return {
        "mem_mb": lambda wildcards, attempt: cost_of(wildcards).megabytes(attempt),
        "runtime": lambda wildcards, attempt, threads: cost_of(wildcards).minutes(attempt, threads),
    }


def sobol_cost(label):
    return costs.sobol_cost(CONFIG.sensitivity, RANGES[label], CONFIG.model.use)


LITTLE = needs(lambda wildcards: costs.NEXT_TO_NOTHING)
FOR_A_RECORDING = needs(lambda wildcards: costs.recording_cost(size(wildcards)))
FOR_WAVES = needs(lambda wildcards: costs.waves_cost(size(wildcards)))
FOR_A_SUMMARY = needs(lambda wildcards: costs.summary_cost(experiment(wildcards)))


# When a job runs again: its inputs, its code or its settings have changed.

NOW = ".snakemake/now"  # newer than every result
if workflow.is_main_process or not Path(NOW).exists():
    try:
        save_text(str(time.time()), NOW)
    except InputError as error:
        raise WorkflowError(str(error)) from None


def digest(settings):
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:16]


def code_of(script, *programs):
    """Changes with any module that the script imports, or the `programs` that it runs by name."""

    def code(wildcards):
        by_name = filter(None, [program(wildcards) for program in programs])
        return fingerprint(HOME / f"workflow/scripts/{script}.py", *map(module_file, by_name))

    return code


def models_scene(wildcards):
    return recording(wildcards).simulation.model and MODELS_SCENE


def newer_if_settings_differ(rule_name):
    """An input that reruns a job whose result was made with other params than it has now.

    Snakemake sees to that itself, but not in a folder that was copied without `.snakemake/`.
    """

    def input_file(wildcards):
        own = getattr(rules, rule_name)
        params = {
            name: value(wildcards) if callable(value) else value
            for name, value in own.params.items()
            if name != "code"
        }
        (result,) = expand(own.output[0], **wildcards)
        return ancient(NOW) if made_with.matches(result, params) else NOW

    return input_file
