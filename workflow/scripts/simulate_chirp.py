from job import job, settings

from fieldfilter.core.storage import save
from fieldfilter.simulation.chirp import simulate_chirp

save(simulate_chirp(**settings), job.output[0])
