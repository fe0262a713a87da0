from pathlib import Path

from job import job

from fieldfilter.core.storage import load, save
from fieldfilter.filters.estimate import estimate

checkpoint = Path(job.output[0]).with_suffix(".checkpoint")
run = estimate(
    load(job.input.observed).observed,
    job.wildcards.method,
    seed=int(job.wildcards.seed),
    checkpoint=checkpoint,
    # Not among the params, so that changing it reruns nothing.
    checkpoint_interval=job.config["checkpoint_interval"],
    **job.params.settings,
)
save(run, job.output[0])
checkpoint.unlink(missing_ok=True)
