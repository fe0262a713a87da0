from job import start

job = start()

import logging
from pathlib import Path

import pandas as pd
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.storage import open_result, read_table, save_compressed, save_table
from fieldfilter.base.trials import end_to_end
from fieldfilter.estimation import estimate
from fieldfilter.fits import by_stage
from fieldfilter.fits.kernels import kernel_table
from fieldfilter.fits.predictions import prediction_table
from fieldfilter.recordings.experiments.design import into_trials

logging.getLogger(estimate.__module__).setLevel(logging.ERROR)  # the tables give its warnings
settings, model = job.params.settings, job.params.settings["model"]
folder, interval = Path(job.output.fit).parent, job.config["checkpoint_interval"]
movie = open_result(job.input.movie).movie
if job.input.scale:
    movie = by_stage.on_the_scale_of(movie, open_result(job.input.scale).movie)
movie = into_trials(movie)
try:
    run = by_stage.fit_on_first_half(movie, settings, folder / "all.checkpoint", interval)
except InputError as error:  # the other fits are still ranked
    logging.getLogger("fieldfilter").warning("%s", error)
    run, tables = xr.Dataset(), by_stage.tables_of_a_failure(str(error), movie)
else:
    scores = [by_stage.scores_of(end_to_end(run), end_to_end(movie), model, "all")]
    if job.params.by_stage and "trial" not in movie.dims:
        stages, alike = read_table(job.input.stages), by_stage.starting_from(run, settings)
        scores += by_stage.scores_by_stage(
            movie, stages, alike, job.params.frames, folder, interval
        )
    tables = {name: pd.concat([one[name] for one in scores]) for name in scores[0]}
    tables["kernels"] = kernel_table(run, model)
    tables["predictions"] = prediction_table(run, movie, model)
save_compressed(run, job.output.fit)
for name, table in tables.items():
    save_table(table.assign(model=model), job.output[name])
for checkpoint in folder.glob("*.checkpoint"):
    checkpoint.unlink()
