from job import start

job = start()


from fieldfilter.base.storage import save
from fieldfilter.waves.scenes.recording import simulated_truth
from fieldfilter.waves.scenes.settings import Simulation

save(simulated_truth(Simulation.parse(job.params.simulation)), job.output[0])
