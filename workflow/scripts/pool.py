from job import start

job = start()


from fieldfilter.base.storage import read_table
from fieldfilter.report.tables import save_shown_table
from fieldfilter.study.contrasts import contrast_table
from fieldfilter.study.pooling import FRONTS, fronts_side_by_side, pooled_table, side_by_side

rhythms = side_by_side([read_table(path) for path in job.input.rhythms], job.params.members)
fronts = fronts_side_by_side([read_table(path) for path in job.input.fronts], job.params.members)
save_shown_table(rhythms, job.output.by_stage)
save_shown_table(fronts, job.output.fronts_by_recording)

tables = {
    "pooled": pooled_table(rhythms),
    "contrasts": contrast_table(rhythms),
    "fronts_pooled": pooled_table(fronts, FRONTS),
    "fronts_contrasts": contrast_table(fronts, FRONTS),
}
for name, table in tables.items():
    table.insert(0, "data", "simulated" if (fronts.data == "simulated").any() else "recorded")
    save_shown_table(table, job.output[name])
