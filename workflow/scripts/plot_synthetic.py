from job import start

job = start()


from fieldfilter.base.storage import load, read_table
from fieldfilter.report.figures import checks, parameters, state
from fieldfilter.report.figures.style import save_figure

summaries = [load(path) for path in job.input.summaries]
save_figure(parameters.frequency(summaries), job.output.frequency)
save_figure(parameters.tracks_and_errors(summaries), job.output.parameters)
save_figure(state.fields_and_trace(summaries, position=None), job.output.state)
save_figure(checks.trust(read_table(job.input.trust)), job.output.trust)
for summary in summaries:
    if summary.attrs["method"] == "nested":
        save_figure(state.sample_size(summary), job.output.sample_size)
