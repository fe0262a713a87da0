from job import job, settings

from fieldfilter.core.storage import save
from fieldfilter.model.field import Model
from fieldfilter.sensitivity.settings import Range, Study
from fieldfilter.sensitivity.sobol import sample_runs

study, bounds = Study.parse(settings["study"]), Range.parse(settings["bounds"])
save(sample_runs(study, bounds, Model.parse(settings["model"])), job.output[0])
