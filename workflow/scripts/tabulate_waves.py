from job import job, settings

from fieldfilter.core.storage import load, read_table, save_shown_table, save_table
from fieldfilter.summary.wave_tables import cycle_table, rhythm_table, stage_table

waves = load(job.input.waves)
stages = read_table(job.input.stages)
save_shown_table(rhythm_table(waves), job.output.rhythms, settings["captions"])
save_shown_table(stage_table(waves, stages), job.output.by_stage, settings["captions"])
save_table(cycle_table(waves, stages), job.output.cycles)
