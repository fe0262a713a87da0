"""A config becomes a plan: every job, with its inputs, settings and cost, and each target's files.

The workflow's rules only declare what is planned here. Whatever is wrong with a config is found
while the plan is made, and so before any job starts.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fieldfilter.pipeline import costs, data_jobs, figure_jobs, filter_jobs
from fieldfilter.pipeline.config import Config
from fieldfilter.pipeline.experiments import Experiment, as_line, by_group, list_experiments
from fieldfilter.pipeline.job import Job
from fieldfilter.pipeline.model_jobs import model_jobs
from fieldfilter.pipeline.sizes import recording_size
from fieldfilter.pipeline.wave_jobs import wave_jobs

# Each target, and how the paths of its files begin.
TARGETS = {
    "all": ("",),
    "synthetic": ("synthetic/",),
    "waves": ("waves/", "recording/figures/quality"),
    "recording": ("waves/", "recording/"),
    "sensitivity": ("sensitivity/",),
    "sweeps": ("sweeps/",),
}
_CLUSTER_THREADS = 8
_NO_GRID = (
    "The electrodes are not known to fill a square grid, so the projection and the line filters "
    "are skipped."
)


class Plan:
    def __init__(self, config: Config, jobs: Iterable[Job], remarks: list[str]) -> None:
        self.remarks = remarks  # what the user should know before it runs
        self.config = config
        self.folder = f"results/{config.name}"
        self.jobs = {(job.rule, job.name): job for job in jobs}

    def names(self, rule: str) -> list[str]:
        return [job.name for job in self.jobs.values() if job.rule == rule]

    def inputs(self, job: Job) -> dict[str, str | list[str]]:
        inputs: dict[str, str | list[str]] = {}
        for key, files in job.results.items():
            if isinstance(files, str):
                inputs[key] = f"{self.folder}/{files}"
            else:
                inputs[key] = [f"{self.folder}/{file}" for file in files]
        if job.sources:
            inputs["sources"] = job.sources
        return inputs

    def products(self, target: str) -> list[str]:
        """The files that a target asks for."""
        files = [file for job in self.jobs.values() for file in job.products]
        return [f"{self.folder}/{file}" for file in files if file.startswith(TARGETS[target])]


def _shown(experiments: list[Experiment]) -> Experiment:
    return next(experiment for experiment in experiments if experiment.is_shown)


def _jobs(config: Config, experiments: list[Experiment]) -> Iterator[Job]:
    yield from data_jobs.recording_jobs(config.recording)
    yield figure_jobs.quality_figure("recording", config.recording)
    yield from wave_jobs("", config.recording)
    for experiment in experiments:
        yield from data_jobs.observation_jobs(experiment)
        yield from filter_jobs.run_jobs(experiment)
    for group, members in by_group(experiments).items():
        yield from filter_jobs.table_jobs(group, members)
        if group == "synthetic":
            yield from figure_jobs.synthetic_figures(members[0])
        elif group == "recording":
            yield from filter_jobs.analysis_jobs(_shown(members))
            yield from figure_jobs.recording_figures(members, _shown(members))
        else:
            yield from figure_jobs.sweep_figures(group, members)
    yield from model_jobs(config)


def make_plan(given: Mapping[str, Any], on_cluster: bool = False) -> Plan:
    config = Config.parse(given)
    if on_cluster and config.max_threads is None:
        config = config.model_copy(update={"max_threads": _CLUSTER_THREADS})
    layout = recording_size(config.recording).layout
    if layout == "line":
        config = as_line(config)
    experiments = list_experiments(config)
    remarks = []
    if layout == "scattered":
        experiments = [experiment for experiment in experiments if experiment.base != "recording"]
        remarks.append(_NO_GRID)
    costs.refuse_what_cannot_fit(experiments, config.sensitivity)
    return Plan(config, _jobs(config, experiments), remarks)
