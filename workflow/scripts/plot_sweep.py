from job import start

job = start()


from fieldfilter.base.storage import read_table
from fieldfilter.report.figures.style import plain, save_figure
from fieldfilter.report.figures.sweep import errors_against, estimates

title, errors = f"Sweep '{plain(job.wildcards.sweep)}'", read_table(job.input.errors)
parameters, comparison = read_table(job.input.parameters), read_table(job.input.comparison)
save_figure(estimates(parameters, comparison, errors, title), job.output.estimates)
save_figure(errors_against(errors, title), job.output.errors)
