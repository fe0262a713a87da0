from job import start

job = start()


from fieldfilter.assimilation.analysis_settings import Comparison
from fieldfilter.assimilation.scores.comparison import compare
from fieldfilter.base.storage import load, save

summaries = [load(path) for path in job.input.summaries]
save(compare(summaries, Comparison.parse(job.params.comparison)), job.output[0])
