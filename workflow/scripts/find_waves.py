from job import start

job = start()


from fieldfilter.base.storage import open_result, save_compressed
from fieldfilter.base.trials import with_pauses
from fieldfilter.waves.rhythms.find import find_waves

with open_result(job.input.movie) as prepared:
    save_compressed(find_waves(with_pauses(prepared.movie), **job.params.settings), job.output[0])
