from job import job

from fieldfilter.core.storage import read_table
from fieldfilter.figures.style import save_figure
from fieldfilter.figures.subjects import subjects

save_figure(subjects(read_table(job.input.by_stage), read_table(job.input.pooled)), job.output)
