from job import start

job = start()


from fieldfilter.base.errors import InputError
from fieldfilter.base.writing import save_text
from fieldfilter.study.sheet import read_sheet, unreadable

rows = unreadable(read_sheet(job.params.sheet, job.params.shared))
if rows:
    cure = "Mend them, or add --keep-going to analyse the other recordings first."
    raise InputError("\n  ".join([f"These rows of the study cannot be read. {cure}", *rows]))
save_text("", job.output[0])
