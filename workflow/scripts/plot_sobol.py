from job import job

from fieldfilter.core.storage import read_table
from fieldfilter.figures.sensitivity import sobol
from fieldfilter.figures.style import save_figure

save_figure(sobol(read_table(job.input[0])), job.output)
