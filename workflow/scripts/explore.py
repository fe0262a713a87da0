from job import start

job = start()


from fieldfilter.base.geometry import as_movie
from fieldfilter.base.storage import open_result, read_table, save
from fieldfilter.paper.radon.exploration import explore
from fieldfilter.paper.radon.settings import Selection

stages = read_table(job.input.stages)
selection = Selection.parse(job.params.selection)
with open_result(job.input.movie) as prepared:
    save(explore(as_movie(prepared.movie), stages, selection), job.output[0])
