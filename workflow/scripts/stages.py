from job import downloaded, start, warnings

job = start()

import json

from fieldfilter.base.storage import load, save_table
from fieldfilter.base.writing import save_text
from fieldfilter.recordings.stages.bouts import read_stages
from fieldfilter.recordings.stages.settings import Staging
from fieldfilter.waves.scenes.recording import simulated_stages
from fieldfilter.waves.scenes.settings import Simulation

staging = job.params.staging
staging["path"] = downloaded(job, "recording.stages.path", staging["path"])
staging["codes"] = downloaded(job, "recording.stages.codes", staging["codes"])
if job.params.simulation and not staging["path"]:
    stages = simulated_stages(Simulation.parse(job.params.simulation))
else:
    recording = load(job.input.quality).attrs if job.input.quality else {}
    stages = read_stages(Staging.parse(staging), recording)
save_table(stages, job.output.stages)
save_text(stages.attrs.get("alignment", ""), job.output.alignment)
save_text(json.dumps(warnings), job.output.warnings)
