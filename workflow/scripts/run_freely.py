from job import start

job = start()

import json

import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.storage import open_result, save
from fieldfilter.base.trials import end_to_end
from fieldfilter.base.writing import save_text
from fieldfilter.inference.simulate import simulate
from fieldfilter.recordings.experiments.design import into_trials
from fieldfilter.report.free_run_search import held_to
from fieldfilter.report.free_runs import of_single_waves, of_the_rhythm
from fieldfilter.report.likeness import MOST_FRAMES

like = end_to_end(into_trials(open_result(job.input.movie).movie))[:MOST_FRAMES].load()
recorded = of_the_rhythm(open_result(job.input.waves)) | of_single_waves(
    open_result(job.input.fronts)
)
fit = open_result(job.input.fit)


def run_freely(seed: int) -> xr.DataArray:
    if not fit:
        raise InputError("It could not be fitted.")
    free = simulate(fit, like, seed=seed, model=job.params.model).observed
    return free.where(like.coords.get("mask", True), 0)


try:
    free, row = held_to(like, recorded, run_freely, job.params.search)
except InputError as error:  # a model that blows up by itself is a finding
    free, row = xr.Dataset(), {"note": str(error)}
save(free, job.output.movie)
save_text(json.dumps(row, default=float), job.output.measures)
