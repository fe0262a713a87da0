from job import start

job = start()


from fieldfilter.base.storage import read_table
from fieldfilter.report.figures import subjects
from fieldfilter.report.figures.style import save_figure

rhythms = subjects.of_rhythms(read_table(job.input.by_stage), read_table(job.input.pooled))
save_figure(rhythms, job.output.rhythms)
fronts = read_table(job.input.fronts_by_recording)
save_figure(subjects.of_fronts(fronts, read_table(job.input.fronts_pooled)), job.output.fronts)
