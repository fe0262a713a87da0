from job import start

job = start()

import logging
from pathlib import Path

from fieldfilter.base.checkpoint import Checkpoint
from fieldfilter.base.storage import open_result, read_table, save_table
from fieldfilter.estimation import estimate
from fieldfilter.inference.journal import Journal
from fieldfilter.paper.radon.aim import aimed_angle
from fieldfilter.sweeps.repeats import Point, run_repeats

logging.getLogger(estimate.__module__).setLevel(logging.ERROR)  # the tables give its warnings
params, angle = job.params, job.params.angle
if job.input.get("rhythms"):
    angle = aimed_angle(read_table(job.input.rhythms), angle)
movie = open_result(job.input.movie).movie if job.input.movie else None
settings = params.settings | {"method": job.wildcards.method}
point = Point(
    params.base, params.data, settings, params.seeds, params.repeats, params.scoring, angle, movie
)
# A real recording has one repeat, and the settings do not show a change to its file.
file = Path(job.output[0]).with_name("repeats.checkpoint")
stamp = [repr([angle, *params]).encode()]
checkpoint = Checkpoint(file if movie is None else None, job.config["checkpoint_interval"], stamp)
for table, path in zip(run_repeats(point, Journal(checkpoint)), job.output, strict=True):
    save_table(table, path)
file.unlink(missing_ok=True)
