from job import start

job = start()


from fieldfilter.base.errors import InputError
from fieldfilter.base.storage import open_result, provenance, read_table, save
from fieldfilter.paper.radon.aim import aimed_angle
from fieldfilter.paper.radon.projection import project

angle = job.params.angle
if job.input.get("rhythms"):
    angle = aimed_angle(read_table(job.input.rhythms), angle)
with open_result(job.input.movie) as prepared:
    if "r" in prepared.dims and angle:
        raise InputError("The recording is a line of sites, with no angles. Set recording.axes.")
    observed = project(prepared.movie, angle)
    save(observed.to_dataset(name="observed").assign_attrs(provenance(observed)), job.output[0])
