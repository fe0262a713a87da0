from pathlib import Path

from filelock import FileLock
from job import job

from fieldfilter.core.storage import load, save
from fieldfilter.filters.estimate import estimate, warm_up

# One job fills Numba's cache while the others wait. This is not a rule of its own: as an input it
# would rerun finished filters, and as an `ancient` one it hides their changes from Snakemake.
compiled = Path(".snakemake/compiled", job.params.code)
compiled.parent.mkdir(parents=True, exist_ok=True)
with FileLock(compiled.with_suffix(".lock")):
    if not compiled.exists():
        warm_up(job.wildcards.method)
        compiled.touch()

checkpoint = Path(job.output[0]).with_suffix(".checkpoint")
run = estimate(
    load(job.input[0]).observed,
    job.wildcards.method,
    seed=int(job.wildcards.seed),
    checkpoint=checkpoint,
    # Not among the params, so that changing it reruns nothing.
    checkpoint_interval=job.config["checkpoint_interval"],
    **job.params.settings,
)
save(run, job.output[0])
checkpoint.unlink(missing_ok=True)
