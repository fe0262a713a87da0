from job import start

job = start()

import pandas as pd

from fieldfilter.assimilation.models.catalogue import defaults_of, find_model
from fieldfilter.assimilation.models.field import Model
from fieldfilter.report.tables import save_shown_table

is_papers = job.params.model == "amari"
defaults = Model().plain() if is_papers else defaults_of(find_model(job.params.model))
meanings = {key: field.description for key, field in Model.model_fields.items() if is_papers}
rows = [
    {"key": key, "value": None if isinstance(value, type) else value, "meaning": meanings.get(key)}
    for key, value in (defaults | job.params.given).items()
]
save_shown_table(pd.DataFrame(rows), job.output)
