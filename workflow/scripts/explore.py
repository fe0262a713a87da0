from job import start

job = start()


from fieldfilter.assimilation.analysis_settings import Selection
from fieldfilter.assimilation.radon.exploration import explore
from fieldfilter.base.geometry import as_movie
from fieldfilter.base.storage import open_result, read_table, save

stages = read_table(job.input.stages)
selection = Selection.parse(job.params.selection)
with open_result(job.input.movie) as prepared:
    save(explore(as_movie(prepared.movie), stages, selection), job.output[0])
