from job import start

job = start()

import json
from pathlib import Path

import pandas as pd

from fieldfilter.base.errors import InputError
from fieldfilter.base.storage import data_label, open_result, read_table, save_table
from fieldfilter.fits.comparison import ranked, stage_differences
from fieldfilter.report.free_runs import beside_the_recording, of_single_waves, of_the_rhythm
from fieldfilter.report.tables import save_shown_table

waves = open_result(job.input.waves)


def joined(name: str) -> pd.DataFrame:
    tables = dict(zip(job.params.fits, map(read_table, job.input[name]), strict=True))
    filled = {fit: table for fit, table in tables.items() if len(table)}
    widest = max(tables, key=lambda fit: tables[fit].shape[1])
    return (
        pd.concat(filled or {widest: tables[widest]}, names=["fit"])
        .reset_index("fit")
        .reset_index(drop=True)
    )


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(data=data_label(waves))
    leading = [name for name in ("data", "fit", "stage") if name in table]
    return table[leading + [name for name in table if name not in leading]]


if joined("evidence").empty:
    raise InputError("\n  ".join(["No model could be fitted.", *joined("parameters").warnings]))
save_shown_table(labelled(joined("checks").drop(columns="model")), job.output.checks)
save_shown_table(labelled(ranked(joined("evidence"))), job.output.comparison)
save_shown_table(labelled(joined("parameters")), job.output.parameters)
save_shown_table(labelled(stage_differences(joined("parameters"))), job.output.differences)
save_shown_table(labelled(joined("forecasts")), job.output.forecasts)
save_shown_table(labelled(joined("predictions").drop(columns="model")), job.output.predictions)
for name in "kernels", "dispersion":
    save_table(labelled(joined(name).drop(columns="model")), job.output[name])

free = {Path(path).parent.name: json.loads(Path(path).read_text()) for path in job.input.free}
table = beside_the_recording(
    of_the_rhythm(waves) | of_single_waves(open_result(job.input.fronts)), free
)
table.loc[0, "data"] = data_label(waves)
save_shown_table(table, job.output.waves)
