from job import start

job = start()

import shutil

from fieldfilter.base.writing import atomic

for source, target in zip(job.input, job.output, strict=True):
    with atomic(target) as scratch:
        shutil.copyfile(source, scratch)
