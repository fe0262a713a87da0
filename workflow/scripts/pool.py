from job import job

from fieldfilter.core.storage import read_table, save_shown_table
from fieldfilter.study.contrasts import contrast_table
from fieldfilter.study.pooling import pooled_table, side_by_side

by_stage = side_by_side([read_table(path) for path in job.input], job.params.members)
data = "simulated" if (by_stage.data == "simulated").any() else "recorded"
save_shown_table(by_stage, job.output.by_stage)
for name, table in ("pooled", pooled_table(by_stage)), ("contrasts", contrast_table(by_stage)):
    table.insert(0, "data", data)
    save_shown_table(table, job.output[name])
