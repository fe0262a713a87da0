"""Jobs of a study: each recording's own, and then the pooling."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from fieldfilter.core.errors import InputError
from fieldfilter.figures.captions import caption
from fieldfilter.pipeline.figure_jobs import figure
from fieldfilter.pipeline.job import Job, table_files
from fieldfilter.pipeline.sizes import assumed_size, recording_size
from fieldfilter.pipeline.study_sheet import Member
from fieldfilter.pipeline.wave_jobs import wave_jobs


def study_jobs(members: list[Member], read_headers: bool) -> Iterator[Job]:
    """A job on a cluster has its resources already, and need not open every row's file."""
    for member in members:
        size = assumed_size(member.recording)
        if read_headers:
            with suppress(InputError):  # reported with all the others, when the study is asked for
                size = recording_size(member.recording)
        yield from wave_jobs(member.root, member.recording, size)

    captions = {name: caption(f"study_{name}") for name in ("by_stage", "pooled", "contrasts")}
    who = [{"id": one.id, "subject": one.subject, "group": one.group} for one in members]
    yield Job(
        "pool",
        "study",
        results={"tables": [f"{member.root}waves/tables/by_stage.csv" for member in members]},
        settings={"members": who, "captions": captions},
        products=table_files("study", *captions),
        simulated=False,
    )
    tables = {name: f"study/tables/{name}.csv" for name in ("by_stage", "pooled")}
    yield replace(figure("study/figures/subjects", "cohort.subjects", [], tables), simulated=False)
