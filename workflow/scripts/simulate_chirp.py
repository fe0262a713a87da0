from job import start

job = start()


from fieldfilter.base.storage import save
from fieldfilter.config.twins import simulate_experiment

save(simulate_experiment(**job.params.settings), job.output[0])
