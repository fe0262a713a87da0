from job import job

from fieldfilter.core.storage import load, save
from fieldfilter.summary.seeds import summarise
from fieldfilter.summary.settings import Scoring

runs = [load(path) for path in job.input.runs]
save(summarise(load(job.input.observed), runs, Scoring.parse(job.params.scoring)), job.output[0])
