from job import start

job = start()

from functools import partial

from fieldfilter.base.storage import open_result, read_table
from fieldfilter.report.figures import checks
from fieldfilter.report.figures.style import save_figure
from fieldfilter.report.tables import save_shown_table
from fieldfilter.scores.tables import cross_checked, stage_rows, tabulated, trust_rows

waves, stages = read_table(job.input.waves), read_table(job.input.stages)
summaries = [cross_checked(open_result(path), waves) for path in job.input.summaries]
by_stage = tabulated(partial(stage_rows, stages=stages, waves=waves), summaries, job.params.points)
save_shown_table(by_stage, job.output.by_stage)
trust = tabulated(trust_rows, summaries, job.params.points)
save_shown_table(trust, job.output.trust)
save_figure(checks.trust(trust), job.output.figure)
