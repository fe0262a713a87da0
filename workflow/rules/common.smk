# The checked config, and the few functions that the rules share.

import re
from collections import defaultdict

from snakemake.exceptions import WorkflowError

from fieldfilter.config import costs, models, sweeps, user_files
from fieldfilter.config.validation import checked_config, feasible_experiments, sobol_ranges
from fieldfilter.config.experiments import movie_settings
from fieldfilter.config.sizes import assumed_size, recording_size
from fieldfilter.base.errors import InputError
from fieldfilter.assimilation.filters.methods import METHODS
from fieldfilter.waves.fronts.settings import FrontSearch
from fieldfilter.recordings.settings import Collection
from fieldfilter.assimilation.sensitivity.settings import SobolDesign
from fieldfilter.study.sheet import read_sheet
from fieldfilter.assimilation.analysis_settings import Comparison, Scoring, Selection
from fieldfilter.waves.shared.settings import WaveSearch

try:
    CONFIG = checked_config(config)
    EXPERIMENTS = feasible_experiments(CONFIG)  # by their folders
    RANGES = sobol_ranges(EXPERIMENTS["synthetic"])
    MEMBERS = read_sheet(CONFIG.study.sheet, CONFIG.recording.plain()) if CONFIG.study.sheet else []
except InputError as error:
    raise WorkflowError(f"The config cannot be used.\n{error}") from None

config["checkpoint_interval"] = CONFIG.checkpoint_interval  # see scripts/filter.py
RECORDINGS = {"": CONFIG.recording} | {member.root: member.recording for member in MEMBERS}
PROJECTIONS = [one for one in EXPERIMENTS.values() if one.group == "recording"]
SHOWN = [one for one in PROJECTIONS if one.angle == CONFIG.shown_angle]  # one, or none
SWEEPS = defaultdict(list)  # each sweep's points
for one in EXPERIMENTS.values():
    if one.group.startswith("sweeps/"):
        SWEEPS[one.group.removeprefix("sweeps/")].append(one)

# The paper's look at a projection's fits needs the paper's wave.
HAS_WAVE = CONFIG.model.use == "amari" and None not in CONFIG.recording.priors.plain().values()

FITS = CONFIG.fitted_models()
IS_EXCITABLE = CONFIG.recording.is_simulated and CONFIG.recording.simulation.scene == "excitable"

RESULTS = Path("results", CONFIG.name)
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


def sweeps_of(base):
    """A wildcard pattern for the names of the sweeps that vary this experiment."""
    names = [name for name, members in SWEEPS.items() if members[0].base == base]
    return "|".join(map(re.escape, names)) or "(?!)"


# Inputs that the config decides.


def download_receipt(wildcards):
    return "<results>/recording/download.json" if recording(wildcards).is_downloaded else []


def truth_if_simulated(wildcards):
    has_true_waves = recording(wildcards).is_simulated and not IS_EXCITABLE
    return "<results>/recording/simulated_truth.nc" if has_true_waves else []


def recording_files(wildcards):
    return user_files.recording_files(recording(wildcards), size(wildcards))


def stage_files(wildcards):
    return user_files.stage_files(recording(wildcards).stages)


def summaries(experiments, methods=METHODS):
    return [
        f"<results>/{one.folder}/{method}/summary.nc"
        for one in experiments
        for method in one.methods
        if method in methods
    ]


def run_times(experiments):
    return [
        f"<results>/{one.folder}/seconds/{method}/seed{seed}.txt"
        for one in experiments
        for method in one.methods
        for seed in one.seeds_of(method)
    ]


def points(experiments):
    """What sets each of their summaries apart."""
    return [one.point for one in experiments for _ in one.methods]


# Outputs that the results page and Snakemake's report show.


def caption_file(result):
    """workflow/report/<name>.rst, or <section>_<name>.rst where sections share a name."""
    *_, section, _, file = Path(result).parts
    section = section.removeprefix("{root}")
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


LITTLE = needs(lambda wildcards: costs.NEXT_TO_NOTHING)
FOR_A_RECORDING = needs(lambda wildcards: costs.recording_cost(size(wildcards)))
FOR_WAVES = needs(lambda wildcards: costs.waves_cost(size(wildcards)))
FOR_A_FIT = needs(lambda wildcards: costs.fit_cost(size(wildcards)))
FOR_A_SUMMARY = needs(lambda wildcards: costs.summary_cost(experiment(wildcards)))
FOR_ALL_ANGLES = needs(lambda wildcards: costs.summary_cost(*PROJECTIONS))
FOR_A_SWEEP = needs(lambda wildcards: costs.summary_cost(*SWEEPS[wildcards.sweep]))
