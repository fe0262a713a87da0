"""Jobs that draw. Each names a function in `figures`, and the files that are its arguments."""

from collections.abc import Iterator
from typing import Any

from fieldfilter.figures.captions import caption
from fieldfilter.pipeline import costs
from fieldfilter.pipeline.data_jobs import STAGES
from fieldfilter.pipeline.experiments import Experiment
from fieldfilter.pipeline.filter_jobs import summary_files
from fieldfilter.pipeline.job import Job
from fieldfilter.pipeline.sweeps import describe

_OF_THE_MOVIE = (
    "snapshots",
    "pixel_traces",
    "spatial_frequencies",
    "sinograms",
    "fundamental_frequency",
    "projection_traces",
)


def figure(
    name: str, draw: str, shows: list[Experiment], files: dict[str, Any], **arguments: Any
) -> Job:
    """`draw` is a module and its function. It is called with `files`, opened, and `arguments`."""
    module, function = draw.split(".")
    return Job(
        "plot",
        name,
        results=files,
        settings={"draw": draw, "arguments": arguments, "caption": caption(function)},
        modules=(f"fieldfilter.figures.{module}",),
        cost=costs.summary_cost(*shows),
        products=[f"{name}.png", f"{name}.pdf"],
        simulated=all(experiment.is_simulated for experiment in shows),
    )


def synthetic_figures(synthetic: Experiment) -> Iterator[Job]:
    folder = "synthetic/figures"
    shows = [synthetic]
    summaries = {"summaries": summary_files(synthetic)}
    yield figure(f"{folder}/frequency", "parameters.frequency", shows, summaries)
    yield figure(f"{folder}/parameters", "parameters.tracks_and_errors", shows, summaries)
    yield figure(f"{folder}/state", "state.fields_and_trace", shows, summaries, position=None)
    for file in summary_files(synthetic, method="nested"):
        yield figure(f"{folder}/sample_size", "state.sample_size", shows, {"summary": file})
    yield figure(f"{folder}/trust", "checks.trust", shows, {"table": "synthetic/tables/trust.csv"})


def recording_figures(angles: list[Experiment], shown: Experiment) -> Iterator[Job]:
    folder = "recording/figures"
    if costs.size_of(shown).layout == "movie":
        for name in _OF_THE_MOVIE:
            files = {"movie": "recording/exploration.nc"}
            yield figure(f"{folder}/{name}", f"movie.{name}", [shown], files)
    stages = {"stages": STAGES}
    for method in shown.methods:
        tracks = {"summaries": summary_files(*angles, method=method)}
        yield figure(f"{folder}/parameters_{method}", "parameters.tracks", angles, tracks | stages)
    states = {"summaries": summary_files(shown)}
    position = shown.config.analysis.position
    yield figure(f"{folder}/state", "state.fields_and_trace", [shown], states, position=position)
    compared = {"comparison": "recording/comparison.nc"}
    yield figure(f"{folder}/envelope", "against_data.envelope", [shown], compared | stages)
    yield figure(f"{folder}/densities", "against_data.densities", [shown], compared)
    yield figure(f"{folder}/spectra", "against_data.spectra", [shown], compared)
    yield figure(f"{folder}/trust", "checks.trust", angles, {"table": "recording/tables/trust.csv"})


def sweep_figures(group: str, points: list[Experiment]) -> Iterator[Job]:
    labels = [describe(experiment.point) for experiment in points]
    title = f"Sweep '{group.removeprefix('sweeps/')}'"
    files = {"summaries": summary_files(*points)}
    name = f"{group}/figures/overlay"
    yield figure(name, "sweep.overlay", points, files, labels=labels, title=title)
    for experiment, label in zip(points, labels, strict=True):
        name = f"{experiment.folder}/figures/parameters"
        files = {"summaries": summary_files(experiment)}
        yield figure(name, "parameters.tracks", [experiment], files, title=label)
