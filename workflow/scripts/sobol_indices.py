from job import start

job = start()

from pathlib import Path

import pandas as pd

from fieldfilter.base.storage import load
from fieldfilter.paper.sobol.analysis import indices
from fieldfilter.report.tables import save_shown_table

by_range = {Path(path).stem: indices(load(path)) for path in job.input.runs}
table = pd.concat(by_range, names=["range"]).reset_index("range")
save_shown_table(table, job.output)
