from pathlib import Path

from filelock import FileLock
from job import job

from fieldfilter.core.storage import load, save
from fieldfilter.filters.estimate import estimate, warm_up
from fieldfilter.simd.compilation import processor_kind

# One job fills Numba's cache while the others wait. This is not a rule of its own: as an input it
# would rerun finished filters, and as an `ancient` one it hides their changes from Snakemake.
compiled = Path(".snakemake/compiled", f"{job.params.code}-{processor_kind()}")
compiled.parent.mkdir(parents=True, exist_ok=True)
with FileLock(f"{compiled}.lock"):
    if not compiled.exists():
        warm_up(job.wildcards.method)
        compiled.touch()

checkpoint = Path(job.output[0]).with_suffix(".checkpoint")
# Not among the settings, so that changing it reruns nothing.
interval = job.config["checkpoint_interval"]
observed = load(job.input.observed).observed
run = estimate(
    observed,
    job.wildcards.method,
    seed=int(job.wildcards.seed),
    checkpoint=checkpoint,
    checkpoint_interval=interval,
    **job.params.settings,
)
save(run, job.output[0])
checkpoint.unlink(missing_ok=True)
