from job import start

job = start()


from fieldfilter.base.storage import load, open_result, read_table
from fieldfilter.report.figures import fronts as draw
from fieldfilter.report.figures.detections import on_the_traces
from fieldfilter.report.figures.style import save_figure

fronts = load(job.input.fronts)
stages = read_table(job.input.stages)
truth = load(job.input.truth) if job.input.truth else None
save_figure(draw.gallery(fronts, stages, truth), job.output.gallery)
save_figure(draw.origins(fronts, stages, truth), job.output.origins)
save_figure(draw.local_speed(fronts, truth), job.output.local_speed)
save_figure(draw.by_stage(fronts, stages, read_table(job.input.by_stage)), job.output.stages)
recording, bursts = open_result(job.input.movie).movie, read_table(job.input.bursts)
save_figure(on_the_traces(recording, fronts, bursts, stages), job.output.detections)
