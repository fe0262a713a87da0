from job import start

job = start()


from fieldfilter.assimilation.models.field import Model
from fieldfilter.assimilation.sensitivity.settings import Range, SobolDesign
from fieldfilter.assimilation.sensitivity.sobol import sample_runs
from fieldfilter.base.storage import save

design = SobolDesign.parse(job.params.design)
bounds = Range.parse(job.params.bounds)
save(sample_runs(design, bounds, Model.parse(job.params.model)), job.output[0])
