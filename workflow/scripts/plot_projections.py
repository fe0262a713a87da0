from job import start

job = start()


from fieldfilter.base.storage import load, read_table
from fieldfilter.report.figures import against_data, parameters, state
from fieldfilter.report.figures.style import save_figure

stages = read_table(job.input.stages)
summaries = {path: load(path) for path in job.input.summaries}
for method in job.params.methods:
    by_angle = [one for one in summaries.values() if one.attrs["method"] == method]
    save_figure(parameters.tracks(by_angle, stages), job.output[method])
shown = [summaries[path] for path in job.input.shown]
save_figure(state.fields_and_trace(shown, job.params.position), job.output.state)

if job.input.comparison:
    comparison = load(job.input.comparison)
    save_figure(against_data.envelope(comparison, stages), job.output.envelope)
    save_figure(against_data.densities(comparison), job.output.densities)
    save_figure(against_data.spectra(comparison), job.output.spectra)
