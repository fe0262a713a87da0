from job import job, settings

from fieldfilter.core.storage import save
from fieldfilter.simulation.cortex import simulated_truth
from fieldfilter.simulation.settings import Simulation

save(simulated_truth(Simulation.parse(settings)), job.output[0])
