from job import start

job = start()


from fieldfilter.base.storage import save
from fieldfilter.config.sensitivity import sobol_runs
from fieldfilter.paper.sobol.settings import Range, SobolDesign

design, bounds = SobolDesign.parse(job.params.design), Range.parse(job.params.bounds)
save(sobol_runs(design, bounds, job.params.model, job.params.given), job.output[0])
