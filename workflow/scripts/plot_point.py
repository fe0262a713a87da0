from job import start

job = start()


from fieldfilter.base.storage import load
from fieldfilter.report.figures.parameters import tracks
from fieldfilter.report.figures.style import save_figure

summaries = [load(path) for path in job.input]
save_figure(tracks(summaries, title=job.params.title), job.output)
