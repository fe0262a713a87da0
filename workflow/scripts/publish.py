import shutil

from job import job

from fieldfilter.core.storage import atomic

for source, target in zip(job.input, job.output, strict=True):
    with atomic(target) as scratch:
        shutil.copyfile(source, scratch)
