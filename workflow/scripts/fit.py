from job import start

job = start()

import logging
from pathlib import Path

import pandas as pd

from fieldfilter.assimilation.filters.estimate import estimate
from fieldfilter.assimilation.fits.by_stage import (
    fit_on_first_half,
    scores_by_stage,
    scores_of,
    starting_from,
)
from fieldfilter.assimilation.fits.kernels import kernel_table
from fieldfilter.base.storage import open_result, read_table, save_compressed, save_table

logging.getLogger(estimate.__module__).setLevel(logging.ERROR)  # the tables give its warnings
settings, model = job.params.settings, job.params.settings["model"]
folder, interval = Path(job.output.fit).parent, job.config["checkpoint_interval"]
with open_result(job.input.movie) as prepared:
    run = fit_on_first_half(prepared.movie, settings, folder / "all.checkpoint", interval)
    scores = [scores_of(run, prepared.movie, model, "all")]
    if job.params.by_stage:
        stages, alike = read_table(job.input.stages), starting_from(run, settings)
        scores += scores_by_stage(prepared.movie, stages, alike, folder, interval)
    save_compressed(run, job.output.fit)
for name in scores[0]:
    save_table(pd.concat([one[name] for one in scores]).assign(model=model), job.output[name])
save_table(kernel_table(run, model), job.output.kernels)
for checkpoint in folder.glob("*.checkpoint"):
    checkpoint.unlink()
