from job import start

job = start()

import json

import xarray as xr

from fieldfilter.base.errors import InputError, without_warnings
from fieldfilter.base.storage import open_result, save
from fieldfilter.base.writing import save_text
from fieldfilter.inference.simulate import simulate
from fieldfilter.report.free_runs import measured
from fieldfilter.waves.fronts.find import find_fronts
from fieldfilter.waves.rhythms.find import find_waves

MOST_FRAMES = 6000

like = open_result(job.input.movie).movie[:MOST_FRAMES].load()
recorded = measured(open_result(job.input.waves), open_result(job.input.fronts))
fit = open_result(job.input.fit)
try:
    if not fit:
        raise InputError("It could not be fitted.")
    free = simulate(fit, like, model=job.params.model).observed
except InputError as error:  # a model that blows up by itself is a finding
    save(xr.Dataset(), job.output.movie)
    save_text(json.dumps({"note": str(error)}), job.output.measures)
else:
    free = free.where(like.coords.get("mask", True), 0)
    with without_warnings():
        waves = find_waves(free, band=job.params.search["band"])
        fronts = find_fronts(free, **job.params.search)
    save(free.to_dataset(name="movie").assign_attrs(simulated=1), job.output.movie)
    save_text(
        json.dumps(measured(waves, fronts, near=recorded["f"]), default=float), job.output.measures
    )
