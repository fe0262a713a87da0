from job import job

from fieldfilter.core.storage import save
from fieldfilter.model.field import Model
from fieldfilter.sensitivity.settings import Range, SobolDesign
from fieldfilter.sensitivity.sobol import sample_runs

design = SobolDesign.parse(job.params.design)
bounds = Range.parse(job.params.bounds)
save(sample_runs(design, bounds, Model.parse(job.params.model)), job.output[0])
