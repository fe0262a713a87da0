from job import start

job = start()

import pandas as pd

from fieldfilter.base.storage import read_table
from fieldfilter.report.tables import save_shown_table
from fieldfilter.study.parameters import parameter_contrasts, pooled_parameters

tables = zip(map(read_table, job.input.parameters), job.params.rows, strict=True)
parameters = pd.concat([table.assign(**row) for table, row in tables], ignore_index=True)
leading = ["data", "id", "subject", "group", "fit", "stage"]
parameters = parameters[leading + [name for name in parameters if name not in leading]]
save_shown_table(parameters, job.output.by_recording)
for name, pool in ("pooled", pooled_parameters), ("contrasts", parameter_contrasts):
    table = pool(parameters)
    table.insert(0, "data", "simulated" if (parameters.data == "simulated").any() else "recorded")
    save_shown_table(table, job.output[name])
