from job import start

job = start()

from pathlib import Path

from fieldfilter.base.storage import load, open_result, read_table
from fieldfilter.base.trials import end_to_end
from fieldfilter.recordings.experiments.design import into_trials
from fieldfilter.report.figures import fitted_fields, fitted_maps, fitted_parameters, stability
from fieldfilter.report.figures.style import only_words, plain, save_figure
from fieldfilter.report.likeness import MOST_FRAMES, Yardstick

observed = end_to_end(into_trials(open_result(job.input.movie).movie))
truth = load(job.input.truth) if job.input.truth else None
for index, path in enumerate(job.input.fits):
    run, name, own = (
        end_to_end(open_result(path)),
        Path(path).parent.name,
        slice(2 * index, 2 * index + 2),
    )
    for draw in fitted_fields.frames, fitted_fields.traces:
        failure = only_words(plain(name), observed, "It could not be fitted.") if not run else None
        save_figure(failure or draw(run, observed, truth, name), job.output[draw.__name__][own])

free = {Path(path).parent.name: open_result(path) for path in job.input.free}
movies = {name: one.movie for name, one in free.items() if "movie" in one}
save_figure(fitted_fields.free_runs(observed, movies), job.output.free_runs)
yardstick = Yardstick(observed[:MOST_FRAMES])
described = {name: one for name, one in free.items() if name in movies}
save_figure(
    fitted_maps.likeness(yardstick.labelled(yardstick.whole), described, observed),
    job.output.likeness,
)
runs = {Path(path).parent.name: open_result(path) for path in job.input.fits}
save_figure(fitted_maps.parameter_maps(runs, observed), job.output.maps)
dispersion, checks = read_table(job.input.dispersion), read_table(job.input.checks)
save_figure(stability.dispersions(dispersion, checks), job.output.dispersion)
save_figure(fitted_parameters.kernels(read_table(job.input.kernels)), job.output.kernels)
save_figure(fitted_parameters.forecasts(read_table(job.input.forecasts)), job.output.forecasts)
parameters = read_table(job.input.parameters)
save_figure(fitted_parameters.by_stage(parameters, truth), job.output.parameters)
