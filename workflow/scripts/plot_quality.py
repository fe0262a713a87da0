from job import job

from fieldfilter.core.storage import load
from fieldfilter.figures.cleaning_steps import quality_report
from fieldfilter.figures.style import save_figure

save_figure(quality_report(load(job.input[0])), job.output)
