from job import job, settings

from fieldfilter.core.storage import open_result, save
from fieldfilter.waves.find import find_waves

with open_result(job.input.movie) as prepared:
    save(find_waves(prepared.movie, **settings), job.output[0])
