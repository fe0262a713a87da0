from functools import partial

from job import job, save_named_table, settings

from fieldfilter.core.storage import open_result, read_table
from fieldfilter.summary.tables import TABLES, as_table, identity, stage_rows

tables = dict(TABLES)
if job.input.get("stages"):
    tables["by_stage"] = partial(stage_rows, stages=read_table(job.input.stages))
rows: dict[str, list[dict]] = {name: [] for name in tables}
for path, point in zip(job.input.summaries, settings["points"], strict=True):
    with open_result(path) as summary:
        for name, tabulate in tables.items():
            rows[name] += [identity(summary, point) | row for row in tabulate(summary)]
for name in tables:
    save_named_table(name, as_table(rows[name]))
