import pandas as pd
from job import job

from fieldfilter.core.storage import save_shown_table
from fieldfilter.model.field import Model

rows = [
    {"key": key, "value": value, "meaning": Model.model_fields[key].description}
    for key, value in Model.parse(job.params.model)
]
save_shown_table(pd.DataFrame(rows), job.output)
