from job import start

job = start()

import pandas as pd

from fieldfilter.methods import PAPERS_MODEL
from fieldfilter.models.catalogue import find_model
from fieldfilter.paper.field import Constants
from fieldfilter.report.tables import save_shown_table

is_papers = job.params.model == PAPERS_MODEL
defaults = Constants().plain() if is_papers else find_model(job.params.model).defaults
meanings = {key: field.description for key, field in Constants.model_fields.items() if is_papers}
rows = [
    {"key": key, "value": None if isinstance(value, type) else value, "meaning": meanings.get(key)}
    for key, value in (defaults | job.params.given).items()
]
save_shown_table(pd.DataFrame(rows), job.output)
