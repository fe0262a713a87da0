import json

from job import downloaded, job, warnings

from fieldfilter.core.frames import save_movie
from fieldfilter.core.storage import save
from fieldfilter.preparation.prepare import prepare_with_quality
from fieldfilter.preparation.settings import Preparation
from fieldfilter.recording.load import open_recording
from fieldfilter.recording.settings import Source
from fieldfilter.simulation.cortex import simulate_recording
from fieldfilter.simulation.settings import Simulation

settings = job.params.settings
if "simulation" in settings:
    movie = simulate_recording(Simulation.parse(settings["simulation"]))
else:
    source = settings["source"]
    source["path"] = downloaded("recording.file", source["path"])
    source["mask"] = downloaded("recording.mask", source["mask"])
    source["positions"] = downloaded("recording.positions", source["positions"])
    movie = open_recording(Source.parse(source))
prepared = prepare_with_quality(movie, Preparation.parse(settings["preparation"]))
save_movie(prepared.movie, job.output.movie)
save(prepared.quality.assign_attrs(warnings=json.dumps(warnings)), job.output.quality)
