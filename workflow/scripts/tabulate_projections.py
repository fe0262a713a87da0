from job import start

job = start()

from functools import partial

from fieldfilter.base.storage import open_result, read_table
from fieldfilter.report.figures import checks
from fieldfilter.report.figures.style import save_figure
from fieldfilter.report.tables import save_shown_table
from fieldfilter.scores.tables import TABLES, cross_checked, stage_rows, tabulated

waves, stages = read_table(job.input.waves), read_table(job.input.stages)
summaries = [cross_checked(open_result(path), waves) for path in job.input.summaries]
by_stage = tabulated(partial(stage_rows, stages=stages, waves=waves), summaries, job.params.points)
save_shown_table(by_stage, job.output.by_stage)
tables = {name: tabulated(rows, summaries, job.params.points) for name, rows in TABLES.items()}
for name, table in tables.items():
    save_shown_table(table, job.output[name])
save_figure(checks.trust(tables["trust"]), job.output.figure)
