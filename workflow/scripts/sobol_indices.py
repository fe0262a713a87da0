from pathlib import Path

import pandas as pd
from job import job, save_named_table

from fieldfilter.core.storage import load
from fieldfilter.sensitivity.sobol import indices

by_range = {Path(path).stem: indices(load(path)) for path in job.input}
table = pd.concat(by_range, names=["range"]).reset_index("range")
save_named_table("sobol", table)
