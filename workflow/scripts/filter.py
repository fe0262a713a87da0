from job import job

from fieldfilter.core.storage import load, save
from fieldfilter.filters.estimate import estimate

observed = load(job.input.observed).observed
run = estimate(observed, job.wildcards.method, seed=int(job.wildcards.seed), **job.params.settings)
save(run, job.output[0])
