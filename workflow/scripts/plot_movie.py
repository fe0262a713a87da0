from job import start

job = start()


from fieldfilter.base.storage import load
from fieldfilter.report.figures import movie
from fieldfilter.report.figures.style import save_figure

exploration = load(job.input[0])
save_figure(movie.snapshots(exploration), job.output.snapshots)
save_figure(movie.pixel_traces(exploration), job.output.pixel_traces)
save_figure(movie.spatial_frequencies(exploration), job.output.spatial_frequencies)
save_figure(movie.sinograms(exploration), job.output.sinograms)
save_figure(movie.fundamental_frequency(exploration), job.output.fundamental_frequency)
save_figure(movie.projection_traces(exploration), job.output.projection_traces)
