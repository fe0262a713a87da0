from job import job

from fieldfilter.core.storage import load
from fieldfilter.figures.style import save_figure
from fieldfilter.figures.sweep import overlay

summaries = [load(path) for path in job.input]
save_figure(overlay(summaries, job.params.labels, f"Sweep '{job.wildcards.sweep}'"), job.output)
