from job import job

from fieldfilter.core.storage import save
from fieldfilter.simulation.cortex import simulated_truth
from fieldfilter.simulation.settings import Simulation

save(simulated_truth(Simulation.parse(job.params.simulation)), job.output[0])
