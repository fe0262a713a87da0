from job import start

job = start()


from fieldfilter.base.storage import load, open_result, read_table
from fieldfilter.base.writing import atomic
from fieldfilter.report.figures import cortex_maps, rhythms
from fieldfilter.report.figures.first_picture import overview
from fieldfilter.report.figures.style import save_figure

waves = rhythms.to_draw(open_result(job.input.waves))
stages = read_table(job.input.stages)
by_stage = read_table(job.input.by_stage)
truth = load(job.input.truth) if job.input.truth else None
save_figure(overview(waves, open_result(job.input.fronts), stages), job.output.overview)
save_figure(rhythms.rhythm_spectrum(waves), job.output.spectrum)
save_figure(rhythms.rhythm_tracks(waves, stages, truth), job.output.tracks)
save_figure(rhythms.directions(waves, stages, by_stage), job.output.directions)
save_figure(cortex_maps.maps(waves), job.output.maps)
with atomic(job.output.animation) as scratch:
    scratch.write_bytes(cortex_maps.animation(waves))
