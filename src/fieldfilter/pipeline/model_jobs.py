"""Jobs that need the model and no data: the table of its constants, and the Sobol analysis."""

from collections.abc import Iterator

from fieldfilter.figures.captions import captions
from fieldfilter.pipeline import costs
from fieldfilter.pipeline.config import Config
from fieldfilter.pipeline.figure_jobs import figure
from fieldfilter.pipeline.job import Job, table_files
from fieldfilter.sensitivity.settings import Study


def model_jobs(config: Config) -> Iterator[Job]:
    model = config.model.plain()
    yield Job(
        "model_table",
        "synthetic",
        settings={"model": model, "captions": captions("model")},
        products=table_files("synthetic", "model"),
    )
    ranges = {name: bounds for name, bounds in config.sensitivity.ranges.items() if bounds}
    if not ranges:
        return
    study = config.sensitivity.part(Study)
    for name, bounds in ranges.items():
        yield Job(
            "sobol_runs",
            name,
            settings={"study": study, "bounds": bounds.plain(), "model": model},
            cost=costs.sobol_cost(config.sensitivity),
        )
    yield Job(
        "sobol_indices",
        "sensitivity",
        results={"runs": [f"sensitivity/{name}.nc" for name in ranges]},
        settings={"captions": captions("sobol")},
        products=table_files("sensitivity", "sobol"),
    )
    indices = "sensitivity/tables/sobol.csv"
    yield figure("sensitivity/figures/sobol", "sensitivity.sobol", [], {"indices": indices})
