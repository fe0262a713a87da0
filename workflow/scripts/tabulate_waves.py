from job import job, save_named_table

from fieldfilter.core.storage import load, read_table, save_table
from fieldfilter.summary.wave_tables import cycle_table, rhythm_table, stage_table

waves = load(job.input.waves)
stages = read_table(job.input.stages)
save_named_table("rhythms", rhythm_table(waves))
save_named_table("by_stage", stage_table(waves, stages))
save_table(cycle_table(waves, stages), job.output.cycles)
