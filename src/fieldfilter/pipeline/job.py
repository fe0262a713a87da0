"""One job of the workflow, as the plan describes it."""

from dataclasses import dataclass, field
from typing import Any

from fieldfilter.pipeline.costs import NEXT_TO_NOTHING, Cost


@dataclass(frozen=True)
class Job:
    rule: str
    name: str = ""  # the rule's wildcard: mostly a folder within the results
    results: dict[str, str | list[str]] = field(default_factory=dict)  # inputs that other jobs make
    sources: list[str] = field(default_factory=list)  # inputs that are the user's own
    settings: dict[str, Any] = field(default_factory=dict)  # plain values, and only those it uses
    modules: tuple[str, ...] = ()  # code that it runs, and that its script does not import
    cost: Cost = NEXT_TO_NOTHING
    threads: int = 1
    products: list[str] = field(default_factory=list)  # its outputs that a target asks for
    simulated: bool = True  # whether they show simulated data


def table_files(folder: str, *names: str) -> list[str]:
    """Each table as CSV, and as a page for the report."""
    return [f"{folder}/tables/{name}.{ending}" for name in names for ending in ("csv", "html")]
