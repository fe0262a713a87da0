from job import start

job = start()

from pathlib import Path

from fieldfilter.base.storage import open_result
from fieldfilter.report.tables import save_shown_table
from fieldfilter.scores.tables import TABLES, tabulated, timed

summaries = [open_result(path) for path in job.input.summaries]
if job.input.get("seconds"):
    folders = [Path(path).parents[1] / "seconds" for path in job.input.summaries]
    summaries = list(map(timed, summaries, folders))
for name, files in job.output.items():
    save_shown_table(tabulated(TABLES[name], summaries, job.params.points), files)
