from job import job, settings

from fieldfilter.core.errors import InputError
from fieldfilter.core.storage import open_result, provenance, save
from fieldfilter.projection.radon import project

with open_result(job.input[0]) as prepared:
    if "r" in prepared.dims and settings["angle"]:
        raise InputError("The recording is a line of sites, with no angles. Set recording.axes.")
    observed = project(prepared.movie, settings["angle"])
    save(observed.to_dataset(name="observed").assign_attrs(provenance(observed)), job.output[0])
