import pandas as pd
from job import job

from fieldfilter.core.storage import open_result, save_table
from fieldfilter.summary.tables import TABLES, identity

rows: dict[str, list[dict]] = {name: [] for name in TABLES}
for path, point in zip(job.input, job.params.points, strict=True):
    with open_result(path) as summary:
        for name, tabulate in TABLES.items():
            rows[name] += [identity(summary, point) | row for row in tabulate(summary)]
for name, path in job.output.items():
    save_table(pd.DataFrame(rows[name]), path)
