import shutil

from job import job

for source, target in zip(job.input, job.output, strict=True):
    shutil.copyfile(source, target)
