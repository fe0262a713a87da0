import json

from job import downloaded, job, warnings

from fieldfilter.core.storage import load, save_table, save_text
from fieldfilter.simulation.cortex import simulated_stages
from fieldfilter.simulation.settings import Simulation
from fieldfilter.sleep.bouts import read_stages
from fieldfilter.sleep.settings import Staging

staging = job.params.staging
staging["path"] = downloaded("recording.stages.path", staging["path"])
staging["codes"] = downloaded("recording.stages.codes", staging["codes"])
if job.params.simulation and not staging["path"]:
    stages = simulated_stages(Simulation.parse(job.params.simulation))
else:
    recording = load(job.input.quality).attrs if job.input.quality else {}
    stages = read_stages(Staging.parse(staging), recording)
save_table(stages, job.output.stages)
save_text(json.dumps(warnings), job.output.warnings)
