from job import start

job = start()


from fieldfilter.base.storage import load, save
from fieldfilter.scores.comparison import compare
from fieldfilter.scores.settings import Comparison

summaries = [load(path) for path in job.input.summaries]
save(compare(summaries, Comparison.parse(job.params.comparison)), job.output[0])
