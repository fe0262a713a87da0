"""Jobs that make the observations: download or simulate, prepare, and project."""

from collections.abc import Iterator

from fieldfilter.pipeline import costs, user_files
from fieldfilter.pipeline.config import Recording
from fieldfilter.pipeline.experiments import Experiment, movie_settings
from fieldfilter.pipeline.job import Job
from fieldfilter.pipeline.sizes import Size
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
        "recording.positions": recording.positions,
        "recording.stages.path": recording.stages.path,
        "recording.stages.codes": recording.stages.codes,
    }
    absent = {
        key: name
        for key, name in named.items()
        if isinstance(name, str) and not user_files.existing(name)
    }
    return Job("download", settings={"collection": recording.part(Collection), "extras": absent})


def prepare_job(folder: str, recording: Recording, size: Size) -> Job:
    named = user_files.existing(recording.path, recording.mask, recording.positions)
    return Job(
        "prepare",
        folder,
        results=_receipt(recording),
        sources=list(dict.fromkeys([*named, *size.other_files])),
        settings=movie_settings(recording),
        cost=costs.recording_cost(size),
    )


def stages_job(folder: str, recording: Recording) -> Job:
    results = _receipt(recording)
    if recording.stages.path and not recording.is_simulated:
        results["quality"] = f"{folder}/quality.nc"  # for the recording's own start time
    simulation = recording.simulation.plain() if recording.is_simulated else None
    return Job(
        "stages",
        folder,
        results=results,
        sources=user_files.stage_files(recording.stages),
        settings={"staging": recording.stages.plain(), "simulation": simulation},
    )


def origin_jobs(recording: Recording) -> Iterator[Job]:
    """Fetch the config's one recording, or write down the truth of the simulated one."""
    if _receipt(recording):
        yield _download(recording)
    if recording.is_simulated:
        settings = recording.simulation.plain()
        yield Job("simulated_truth", settings=settings, products=["recording/simulated_truth.nc"])


def observation_jobs(experiment: Experiment) -> Iterator[Job]:
    """Those that are the experiment's own, and not borrowed from another."""
    if experiment.observed_in != experiment.folder:
        return
    cost = costs.data_cost(experiment)
    if experiment.base == "synthetic":
        settings = experiment.chirp_settings
        yield Job("simulate_chirp", experiment.folder, settings=settings, cost=cost)
        return
    if experiment.movie_in == experiment.folder:
        yield prepare_job(experiment.folder, experiment.config.recording, costs.size_of(experiment))
    results: dict[str, str | list[str]] = {"movie": f"{experiment.movie_in}/prepared.nc"}
    if isinstance(experiment.angle, str):
        results["rhythms"] = "waves/tables/rhythms.csv"
    settings = {"angle": experiment.angle}
    yield Job("project", experiment.folder, results=results, settings=settings, cost=cost)
