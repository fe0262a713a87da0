from job import start

job = start()


from fieldfilter.assimilation.twins.chirp import simulate_chirp
from fieldfilter.base.storage import save

save(simulate_chirp(**job.params.settings), job.output[0])
