import json

from job import job

from fieldfilter.core.storage import atomic
from fieldfilter.recording.donders.collection import fetch
from fieldfilter.recording.settings import Collection

local_paths = fetch(Collection.parse(job.params.collection), job.params.extras)
with atomic(job.output[0]) as scratch:
    scratch.write_text(json.dumps(local_paths, indent=2))
