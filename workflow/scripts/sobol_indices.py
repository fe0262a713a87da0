from pathlib import Path

import pandas as pd
from job import job

from fieldfilter.core.storage import load, save_shown_table
from fieldfilter.sensitivity.sobol import indices

by_range = {Path(path).stem: indices(load(path)) for path in job.input}
table = pd.concat(by_range, names=["range"]).reset_index("range")
save_shown_table(table, job.output)
