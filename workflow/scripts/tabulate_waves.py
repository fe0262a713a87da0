from job import start

job = start()


from fieldfilter.base.storage import open_result, read_table, save_table
from fieldfilter.report.tables import save_shown_table
from fieldfilter.waves.rhythms.tables import burst_table, cycle_table, rhythm_table, stage_table

waves = open_result(job.input.waves)
stages = read_table(job.input.stages)
save_shown_table(rhythm_table(waves), job.output.rhythms)
save_shown_table(stage_table(waves, stages), job.output.by_stage)
save_table(cycle_table(waves, stages), job.output.cycles)
save_table(burst_table(waves, stages), job.output.bursts)
