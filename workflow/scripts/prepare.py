from job import downloaded, start, warnings

job = start()

import json
from pathlib import Path

from fieldfilter.base.frames import save_movie
from fieldfilter.base.storage import save
from fieldfilter.config import made_from
from fieldfilter.recordings.cleaning.prepare import prepare_with_quality
from fieldfilter.recordings.cleaning.settings import Preparation
from fieldfilter.recordings.experiments.design import with_design, with_exclusions
from fieldfilter.recordings.experiments.settings import Design
from fieldfilter.recordings.load import open_recording
from fieldfilter.recordings.settings import Source
from fieldfilter.waves.scenes.recording import simulate_recording
from fieldfilter.waves.scenes.settings import Simulation

settings, source = job.params.settings, {}
if "simulation" in settings:
    movie = simulate_recording(Simulation.parse(settings["simulation"]))
else:
    source = settings["source"]
    source["path"] = downloaded(job, "recording.file", source["path"])
    source["mask"] = downloaded(job, "recording.mask", source["mask"])
    source["positions"] = downloaded(job, "recording.positions", source["positions"])
    movie = open_recording(Source.parse(source))
design = Design.parse(settings["design"])
preparation = with_exclusions(Preparation.parse(settings["preparation"]), design.trials, movie)
prepared = prepare_with_quality(movie, preparation)
save_movie(with_design(prepared.movie, design, Source.parse(source)), job.output.movie)
save(prepared.quality.assign_attrs(warnings=json.dumps(warnings)), job.output.quality)
if "source" in settings:
    made_from.record(Path(job.output.movie).parents[1], job.params.made_from)
