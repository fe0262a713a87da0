from job import job

from fieldfilter.core.storage import save
from fieldfilter.model.field import Model
from fieldfilter.sensitivity.settings import Range, Study
from fieldfilter.sensitivity.sobol import sample_runs

study, bounds = Study.parse(job.params.study), Range.parse(job.params.bounds)
save(sample_runs(study, bounds, Model.parse(job.params.model)), job.output[0])
