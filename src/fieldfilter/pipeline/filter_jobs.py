"""Jobs that run the filters, and sum their runs up in tables."""

from collections.abc import Iterator

from fieldfilter.figures.captions import captions
from fieldfilter.filters.methods import METHODS
from fieldfilter.pipeline import costs
from fieldfilter.pipeline.data_jobs import STAGES
from fieldfilter.pipeline.experiments import Experiment
from fieldfilter.pipeline.job import Job, table_files
from fieldfilter.summary.settings import Comparison, Scoring, Selection


def summary_files(*experiments: Experiment, method: str | None = None) -> list[str]:
    """Of every method, or of one."""
    return [
        f"{experiment.folder}/{name}/summary.nc"
        for experiment in experiments
        for name in experiment.methods
        if method in (None, name)
    ]


def run_jobs(experiment: Experiment) -> Iterator[Job]:
    """A run for each method and seed, and a summary for each method."""
    observed = f"{experiment.observed_in}/observed.nc"
    for method in experiment.methods:
        runs = experiment.run_names(method)
        for run in runs:
            yield Job(
                "filter",
                run,
                results={"observed": observed},
                settings=experiment.filter_settings(method)
                | {"method": method, "seed": runs.index(run)},
                modules=(METHODS[method].module,),
                cost=costs.filter_cost(experiment, method),
                threads=costs.filter_threads(experiment, method),
            )
        yield Job(
            "summarise",
            f"{experiment.folder}/{method}",
            results={"observed": observed, "runs": [f"{run}.nc" for run in runs]},
            settings=experiment.config.analysis.part(Scoring),
            cost=costs.summary_cost(experiment),
        )


def table_jobs(group: str, members: list[Experiment]) -> Iterator[Job]:
    """A group's tables have a row for each of its experiments and methods."""
    tables = ["errors", "seeds", "trust"]
    results: dict[str, str | list[str]] = {"summaries": summary_files(*members)}
    rule = "tabulate"
    if group == "recording":
        tables.append("by_stage")
        results["stages"] = STAGES
        results["waves"] = "waves/tables/by_stage.csv"
        rule = "tabulate_recording"
    points = [member.point for member in members for _ in member.methods]
    yield Job(
        rule,
        group,
        results=results,
        settings={"points": points, "captions": captions(*tables)},
        cost=costs.summary_cost(*members),
        products=table_files(group, *tables),
        simulated=all(member.is_simulated for member in members),
    )


def analysis_jobs(shown: Experiment) -> Iterator[Job]:
    """The paper's closer look at its recording."""
    analysis = shown.config.analysis
    yield Job(
        "explore",
        results={"movie": "recording/prepared.nc", "stages": STAGES},
        settings=analysis.part(Selection),
        cost=costs.data_cost(shown),
    )
    yield Job(
        "compare",
        results={"summaries": summary_files(shown)},
        settings=analysis.part(Comparison),
        cost=costs.summary_cost(shown),
    )
