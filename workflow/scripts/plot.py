from importlib import import_module
from typing import Any

from job import job, settings

from fieldfilter.core.storage import load, read_table
from fieldfilter.figures.style import save_figure


def read(files: str | list[str]) -> Any:
    if not isinstance(files, str):
        return [read(file) for file in files]
    return read_table(files) if files.endswith(".csv") else load(files)


module, function = settings["draw"].split(".")
draw = getattr(import_module(f"fieldfilter.figures.{module}"), function)
inputs = {name: read(files) for name, files in job.input.items()}
save_figure(draw(**inputs, **settings["arguments"]), job.output)
