"""The job that writes the results page, for the targets that were asked for."""

from typing import Any

from fieldfilter.core.sources import module_file
from fieldfilter.pipeline.config import Config
from fieldfilter.pipeline.job import Job

# Besides tables and figures, the page reads what was done to each recording.
_RECORDS = ("recording/quality.nc", "recording/stage_warnings.json")
_TEMPLATES = module_file("fieldfilter.figures.page.render").parent


def _exhibits(job: Job) -> list[dict[str, Any]]:
    """Its figures and tables, each with its caption."""
    exhibits = []
    for file in job.products:
        stem, _, ending = file.rpartition("/")[2].rpartition(".")
        if ending in ("png", "gif"):
            exhibits.append({"file": file, "caption": job.settings["caption"]})
        elif ending == "csv":
            exhibits.append({"file": file, "caption": job.settings["captions"][stem]})
    return exhibits


def page_job(config: Config, jobs: list[Job], files: list[str]) -> Job:
    """`files` are those of the targets."""
    wanted = set(files)
    exhibits = [one for job in jobs for one in _exhibits(job) if one["file"] in wanted]
    roots = [
        file.removesuffix("waves/waves.nc") for file in files if file.endswith("waves/waves.nc")
    ]
    records = [root + record for root in roots for record in _RECORDS]
    shown = config.model_dump(mode="json", exclude={"checkpoint_interval", "max_threads"})
    return Job(
        "page",
        results={"files": files + records},
        sources=[str(_TEMPLATES / name) for name in ("index.html", "methods.html", "style.css")],
        settings={"config": shown, "exhibits": exhibits, "roots": roots},
    )
