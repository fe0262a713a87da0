from job import start

job = start()

from pathlib import Path

from fieldfilter.base.errors import InputError
from fieldfilter.base.storage import open_result, read_table
from fieldfilter.report.tables import save_shown_table
from fieldfilter.scores.tables import timed
from fieldfilter.sweeps.runs import Runs, of_a_line
from fieldfilter.sweeps.tables import Result, sweep_tables

results = []
for one in job.params.results:
    folder, point = Path(one["folder"], one["method"]), one["point"]
    if one["is_one_job"]:
        runs = Runs._make(read_table(folder / f"{name}.csv") for name in Runs._fields)
    else:
        summary = timed(open_result(folder / "summary.nc"), folder.with_name("seconds"))
        seeds = [open_result(folder / f"seed{seed}.nc") for seed in summary.seed.values]
        runs = of_a_line(summary, seeds)
    results.append(Result(point, one["method"], one["data"], runs))
tables = sweep_tables(results)
if "rmse_forecast" not in tables["errors"]:
    raise InputError(f"No point could be fitted. {tables['seeds'].warnings.iloc[0]}")
for name, table in tables.items():
    save_shown_table(table, job.output[name])
