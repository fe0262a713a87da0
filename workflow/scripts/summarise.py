from job import start

job = start()


from fieldfilter.assimilation.analysis_settings import Scoring
from fieldfilter.assimilation.scores.seeds import summarise
from fieldfilter.base.storage import load, save

runs = [load(path) for path in job.input.runs]
save(summarise(load(job.input.observed), runs, Scoring.parse(job.params.scoring)), job.output[0])
