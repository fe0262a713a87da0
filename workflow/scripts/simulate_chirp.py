from job import job

from fieldfilter.core.storage import save
from fieldfilter.simulation.chirp import simulate_chirp

save(simulate_chirp(**job.params.settings), job.output[0])
