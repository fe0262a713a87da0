from job import start

job = start()


from fieldfilter.base.storage import load
from fieldfilter.report.figures.overlay import overlay
from fieldfilter.report.figures.style import save_figure

title = f"Sweep '{job.wildcards.sweep}'"
summaries = [load(path) for path in job.input.summaries]
save_figure(overlay(summaries, job.params.labels, title), job.output)
