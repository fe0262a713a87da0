from job import job

from fieldfilter.core.storage import open_result, save_compressed
from fieldfilter.waves.find import find_waves

with open_result(job.input[0]) as prepared:
    save_compressed(find_waves(prepared.movie, **job.params.settings), job.output[0])
