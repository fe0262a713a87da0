from job import start

job = start()

import shutil
from pathlib import Path

from fieldfilter.base.writing import atomic, save_text
from fieldfilter.report.page.overview import gather
from fieldfilter.report.page.render import published_page

for source, target in zip(job.input.copied, job.output.copies, strict=True):
    with atomic(target) as scratch:
        shutil.copyfile(source, scratch)
if job.output.page:
    folder = Path(job.log[0]).parents[1]
    files = [Path(file).relative_to(folder).as_posix() for file in job.input.results]
    save_text(published_page(gather(folder, files)), job.output.page)
