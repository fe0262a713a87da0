from job import start

job = start()


from fieldfilter.base.storage import read_table
from fieldfilter.report.figures.style import save_figure
from fieldfilter.report.figures.sweep import errors_against

seeds = read_table(job.input[0])
save_figure(errors_against(seeds, job.params.setting, f"Sweep '{job.wildcards.sweep}'"), job.output)
