from job import job

from fieldfilter.core.storage import load
from fieldfilter.figures.parameters import tracks
from fieldfilter.figures.style import save_figure

summaries = [load(path) for path in job.input]
save_figure(tracks(summaries, title=job.params.title), job.output)
