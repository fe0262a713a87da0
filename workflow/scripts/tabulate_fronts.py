from job import start

job = start()


from fieldfilter.base.storage import open_result, read_table, save_table
from fieldfilter.report.tables import save_shown_table
from fieldfilter.waves.fronts.tables import front_table, stage_table

stages = read_table(job.input.stages)
with open_result(job.input.fronts) as fronts:
    save_table(front_table(fronts, stages), job.output.fronts)
    save_shown_table(stage_table(fronts, stages), job.output.by_stage)
