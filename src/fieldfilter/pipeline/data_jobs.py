"""Jobs that make the observations: download or simulate, prepare, and project."""

from collections.abc import Iterator

from fieldfilter.pipeline import costs, user_files
from fieldfilter.pipeline.config import Recording
from fieldfilter.pipeline.experiments import Experiment
from fieldfilter.pipeline.job import Job
from fieldfilter.recording.settings import Collection

STAGES = "recording/stages.csv"


def _receipt(recording: Recording) -> dict[str, str | list[str]]:
    """The input that says where downloaded files are, if any are."""
    if recording.doi and not recording.path:
        return {"download": "recording/download.json"}
    return {}


def _download(recording: Recording) -> Job:
    named = {
        "recording.mask": recording.mask,
        "recording.stages.path": recording.stages.path,
        "recording.stages.codes": recording.stages.codes,
    }
    absent = {
        key: name
        for key, name in named.items()
        if isinstance(name, str) and not user_files.existing(name)
    }
    return Job("download", settings={"collection": recording.part(Collection), "extras": absent})


def recording_jobs(recording: Recording) -> Iterator[Job]:
    """What all experiments on the recording share."""
    simulation = recording.simulation.plain() if recording.is_simulated else None
    if _receipt(recording):
        yield _download(recording)
    if simulation:
        yield Job("simulated_truth", settings=simulation, products=["recording/simulated_truth.nc"])
    yield Job(
        "stages",
        results=_receipt(recording),
        sources=user_files.stage_files(recording.stages),
        settings={"staging": recording.stages.plain(), "simulation": simulation},
    )


def observation_jobs(experiment: Experiment) -> Iterator[Job]:
    """Those that are the experiment's own, and not borrowed from another."""
    if experiment.observed_in != experiment.folder:
        return
    cost = costs.data_cost(experiment)
    if experiment.base == "synthetic":
        settings = experiment.chirp_settings
        yield Job("simulate_chirp", experiment.folder, settings=settings, cost=cost)
        return
    recording = experiment.config.recording
    if experiment.is_shown or experiment.movie_in == experiment.folder:
        yield Job(
            "prepare",
            str(experiment.movie_in),
            results=_receipt(recording),
            sources=user_files.existing(recording.path, recording.mask),
            settings=experiment.movie_settings,
            cost=cost,
        )
    yield Job(
        "project",
        experiment.folder,
        results={"movie": f"{experiment.movie_in}/prepared.nc"},
        settings={"angle": experiment.angle},
        cost=cost,
    )
