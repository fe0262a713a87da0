from job import start

job = start()

from functools import partial
from pathlib import Path

from fieldfilter.assimilation.scores.tables import (
    TABLES,
    as_table,
    cross_checked,
    identity,
    stage_rows,
    timed,
)
from fieldfilter.base.storage import open_result, read_table
from fieldfilter.report.tables import save_shown_table

tables = dict(TABLES)
waves = read_table(job.input.waves) if job.input.get("waves") else None
if job.input.get("stages"):
    tables["by_stage"] = partial(stage_rows, stages=read_table(job.input.stages), waves=waves)
rows: dict[str, list[dict]] = {name: [] for name in tables}
for path, point in zip(job.input.summaries, job.params.points, strict=True):
    with open_result(path) as opened:
        summary = opened if waves is None else cross_checked(opened, waves)
        if job.input.get("seconds"):
            summary = timed(summary, Path(path).parents[1] / "seconds" / summary.attrs["method"])
        for name, tabulate in tables.items():
            rows[name] += [identity(summary, point) | row for row in tabulate(summary)]
for name in tables:
    save_shown_table(as_table(rows[name]), job.output[name])
