from job import job

from fieldfilter.core.storage import open_result, save_compressed
from fieldfilter.fronts.find import find_fronts

with open_result(job.input[0]) as prepared:
    save_compressed(find_fronts(prepared.movie, **job.params.settings), job.output[0])
