from job import job

from fieldfilter.core.storage import open_result, read_table, save
from fieldfilter.preparation.geometry import as_movie
from fieldfilter.summary.exploration import explore
from fieldfilter.summary.settings import Selection

stages = read_table(job.input.stages)
selection = Selection.parse(job.params.selection)
with open_result(job.input.movie) as prepared:
    save(explore(as_movie(prepared.movie), stages, selection), job.output[0])
