from job import downloaded, job

from fieldfilter.core.storage import save_table
from fieldfilter.recording.simulated import Simulation, simulated_stages
from fieldfilter.recording.source import Staging
from fieldfilter.recording.stages import read_stages

staging = job.params.staging
staging["path"] = downloaded("recording.stages.path", staging["path"])
if job.params.simulation and not staging["path"]:
    stages = simulated_stages(Simulation.parse(job.params.simulation))
else:
    stages = read_stages(Staging.parse(staging))
save_table(stages, job.output[0])
