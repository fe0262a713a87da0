from job import start

job = start()


from fieldfilter.base.storage import load
from fieldfilter.report.figures.style import save_figure
from fieldfilter.report.figures.sweep import overlay

title = f"Sweep '{job.wildcards.sweep}'"
summaries = [load(path) for path in job.input.summaries]
save_figure(overlay(summaries, job.params.labels, title), job.output)
