from job import job

from fieldfilter.core.storage import save
from fieldfilter.recording.simulated import Simulation, simulated_truth

save(simulated_truth(Simulation.parse(job.params.simulation)), job.output[0])
