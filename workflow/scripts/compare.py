from job import job

from fieldfilter.core.storage import load, save
from fieldfilter.summary.comparison import compare
from fieldfilter.summary.settings import Comparison

summaries = [load(path) for path in job.input]
save(compare(summaries, Comparison.parse(job.params.comparison)), job.output[0])
