import pandas as pd
from job import save_named_table, settings

from fieldfilter.model.field import Model

rows = [
    {"key": key, "value": value, "meaning": Model.model_fields[key].description}
    for key, value in Model.parse(settings["model"])
]
save_named_table("model", pd.DataFrame(rows))
