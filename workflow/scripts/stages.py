import pandas as pd
from job import job

from fieldfilter.core.storage import save_table
from fieldfilter.recording.simulated import Simulation, simulated_stages

if job.params.simulation:
    stages = simulated_stages(Simulation.parse(job.params.simulation))
else:
    stages = pd.DataFrame(columns=["start", "stop", "stage"])
save_table(stages, job.output[0])
