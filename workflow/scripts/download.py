from job import start

job = start()

import json

from fieldfilter.base.writing import atomic
from fieldfilter.recordings.donders.collection import fetch
from fieldfilter.recordings.settings import Collection

local_paths = fetch(Collection.parse(job.params.collection), job.params.extras)
with atomic(job.output[0]) as scratch:
    scratch.write_text(json.dumps(local_paths, indent=2))
