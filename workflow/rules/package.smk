# A checkout runs its own package, installed or not: here, and in every job.

import os
import sys
from pathlib import Path

HOME = Path(workflow.basedir)
if (HOME / "src").is_dir():
    sys.path.insert(0, str(HOME / "src"))
    search_path = [str(HOME / "src"), os.getenv("PYTHONPATH")]
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, search_path)))
