"""A config becomes a plan: every job, with its inputs, settings and cost, and each target's files.

The workflow's rules only declare what is planned here. Whatever is wrong with a config is found
while the plan is made, and so before any job starts.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fieldfilter.core.errors import InputError
from fieldfilter.pipeline import costs, data_jobs, figure_jobs, filter_jobs
from fieldfilter.pipeline.config import Config
from fieldfilter.pipeline.experiments import Experiment, as_line, by_group, list_experiments
from fieldfilter.pipeline.job import Job
from fieldfilter.pipeline.model_jobs import model_jobs
from fieldfilter.pipeline.page_job import page_job
from fieldfilter.pipeline.sizes import recording_size
from fieldfilter.pipeline.study_jobs import study_jobs
from fieldfilter.pipeline.study_sheet import Member, read_sheet, unreadable
from fieldfilter.pipeline.wave_jobs import wave_jobs

# Each target, and how the paths of its files begin.
TARGETS = {
    "all": ("",),
    "waves": ("waves/", "recording/figures/quality"),
    "recording": ("waves/", "recording/"),
    "study": ("study/", "recordings/"),
    "synthetic": ("synthetic/",),
    "sensitivity": ("sensitivity/",),
    "sweeps": ("sweeps/",),
}
_CLUSTER_THREADS = 8
_NO_GRID = (
    "The electrodes are not known to fill a square grid, so the projection and the line filters "
    "are skipped."
)


class Plan:
    def __init__(
        self, config: Config, jobs: Iterable[Job], members: list[Member], remarks: list[str]
    ) -> None:
        self.config = config
        self.folder = f"results/{config.name}"
        self.jobs = {(job.rule, job.name): job for job in jobs}
        self.members = members  # of a study
        self.remarks = remarks  # what the user should know before it runs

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

    def page(self, targets: list[str]) -> Job:
        """The last job of these targets. It asks for all their files."""
        if "study" in targets and not self.members:
            raise InputError("The target `study` needs a sheet of recordings. Set `study.sheet`.")
        if {"waves", "recording"} & set(targets) and not self.config.has_one_recording:
            raise InputError("This config holds a study, and no recording of its own. Run `study`.")
        beginnings = tuple(beginning for target in targets for beginning in TARGETS[target])
        jobs = list(self.jobs.values())
        files = [file for job in jobs for file in job.products if file.startswith(beginnings)]
        return page_job(self.config, jobs, files)

    def unreadable_rows(self, targets: list[str]) -> list[str]:
        return unreadable(self.members) if {"all", "study"} & set(targets) else []


def _shown(experiments: list[Experiment]) -> Experiment:
    return next(experiment for experiment in experiments if experiment.is_shown)


def _jobs(config: Config, experiments: list[Experiment]) -> Iterator[Job]:
    if config.has_one_recording:
        yield from data_jobs.origin_jobs(config.recording)
        yield from wave_jobs("", config.recording, recording_size(config.recording))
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


def make_plan(given: Mapping[str, Any], on_cluster: bool = False, in_job: bool = False) -> Plan:
    """`in_job` is for a cluster's job, which plans everything again to find its own part."""
    config = Config.parse(given)
    if on_cluster and config.max_threads is None:
        config = config.model_copy(update={"max_threads": _CLUSTER_THREADS})
    layout = recording_size(config.recording).layout
    if layout == "line":
        config = as_line(config)
    experiments = list_experiments(config)
    if layout == "scattered" or not config.has_one_recording:
        experiments = [experiment for experiment in experiments if experiment.base != "recording"]
    costs.refuse_what_cannot_fit(experiments, config.sensitivity)
    jobs = list(_jobs(config, experiments))
    members = []
    if config.study.sheet:
        members = read_sheet(config.study.sheet, config.recording.plain())
        jobs += study_jobs(members, read_headers=not in_job)
    return Plan(config, jobs, members, remarks=[_NO_GRID] if layout == "scattered" else [])
