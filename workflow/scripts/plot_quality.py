from job import start

job = start()


from fieldfilter.base.storage import load
from fieldfilter.report.figures.cleaning_steps import quality_report
from fieldfilter.report.figures.style import save_figure

save_figure(quality_report(load(job.input[0])), job.output)
