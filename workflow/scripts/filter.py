from job import start

job = start()

import logging
import time
from pathlib import Path

from filelock import FileLock

from fieldfilter.base.compilation import processor_kind
from fieldfilter.base.storage import load, save
from fieldfilter.base.writing import save_text
from fieldfilter.estimation import estimate, warm_up
from fieldfilter.methods import LINE_FILTERS

logging.getLogger(estimate.__module__).setLevel(logging.ERROR)  # the tables give its warnings

# One job fills Numba's cache while the others wait. This is not a rule of its own: as an input it
# would rerun finished filters, and as an `ancient` one it hides their changes from Snakemake.
compiled = Path(".snakemake/compiled", f"{job.params.code}-{processor_kind()}")
compiled.parent.mkdir(parents=True, exist_ok=True)
with FileLock(f"{compiled}.lock"):
    if job.wildcards.method in LINE_FILTERS and not compiled.exists():
        warm_up(job.wildcards.method)
        compiled.touch()

checkpoint = Path(job.output.estimates).with_suffix(".checkpoint")
# Not among the settings, so that changing it reruns nothing.
interval = job.config["checkpoint_interval"]
observed = load(job.input.observed).observed
is_resumed = checkpoint.exists()
started = time.perf_counter()
run = estimate(
    observed,
    job.wildcards.method,
    seed=int(job.wildcards.seed),
    checkpoint=checkpoint,
    checkpoint_interval=interval,
    **job.params.settings,
)
# Kept apart from the run, which is the same whenever it is made. A resumed run's time is unknown.
save_text("nan" if is_resumed else f"{time.perf_counter() - started:.3g}", job.output.seconds)
save(run, job.output.estimates)
checkpoint.unlink(missing_ok=True)
