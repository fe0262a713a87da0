from job import start

job = start()


from fieldfilter.base.storage import open_result
from fieldfilter.report.tables import save_shown_table
from fieldfilter.scores.tables import TABLES, tabulated, without_medians

summaries = [open_result(path) for path in job.input.summaries]
if job.params.is_a_recording:
    summaries = [without_medians(summary) for summary in summaries]
for name, files in job.output.items():
    save_shown_table(tabulated(TABLES[name], summaries, job.params.points), files)
