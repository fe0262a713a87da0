from job import downloaded, job, settings

from fieldfilter.core.frames import save_movie
from fieldfilter.preparation.prepare import prepare
from fieldfilter.recording.load import load_recording
from fieldfilter.simulation.cortex import simulate_recording
from fieldfilter.simulation.settings import Simulation

if "simulation" in settings:
    movie = simulate_recording(Simulation.parse(settings["simulation"]))
else:
    source = settings["source"]
    source["path"] = downloaded("recording.file", source["path"])
    source["mask"] = downloaded("recording.mask", source["mask"])
    movie = load_recording(**source)
save_movie(prepare(movie, **settings["preparation"]), job.output[0])
