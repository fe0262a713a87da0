from job import start

job = start()


from fieldfilter.base.storage import load, save
from fieldfilter.scores.seeds import summarise
from fieldfilter.scores.settings import Scoring

runs = [load(path) for path in job.input.runs]
save(summarise(load(job.input.observed), runs, Scoring.parse(job.params.scoring)), job.output[0])
