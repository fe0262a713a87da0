from job import start

job = start()


from fieldfilter.assimilation.models.field import Model
from fieldfilter.assimilation.sensitivity.settings import Range, SobolDesign
from fieldfilter.assimilation.sensitivity.sobol import sample_runs
from fieldfilter.base.storage import PARAMETERS, save

design = SobolDesign.parse(job.params.design)
bounds = Range.parse(job.params.bounds)
if job.params.model == "amari" and list(bounds.named) == list(PARAMETERS):
    runs = sample_runs(design, bounds, Model.pick(job.params.given))
else:
    from fieldfilter.assimilation.sensitivity.any_model import sample_any_model  # it imports JAX

    runs = sample_any_model(design, bounds, job.params.model, job.params.given)
save(runs, job.output[0])
