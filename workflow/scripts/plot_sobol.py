from job import start

job = start()


from fieldfilter.base.storage import read_table
from fieldfilter.report.figures.sensitivity import sobol
from fieldfilter.report.figures.style import save_figure

save_figure(sobol(read_table(job.input[0])), job.output)
