from job import start

job = start()

import pandas as pd

from fieldfilter.assimilation.models.field import Model
from fieldfilter.report.tables import save_shown_table

rows = [
    {"key": key, "value": value, "meaning": Model.model_fields[key].description}
    for key, value in Model.parse(job.params.model)
]
save_shown_table(pd.DataFrame(rows), job.output)
