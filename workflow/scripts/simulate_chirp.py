from job import start

job = start()


from fieldfilter.assimilation.twins.experiment import simulate_experiment
from fieldfilter.base.storage import save

save(simulate_experiment(**job.params.settings), job.output[0])
