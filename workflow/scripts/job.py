"""Imported first by every script: gives it its job, with logging and plain error messages."""

import atexit
import gc
import json
import logging
import os
import sys
from pathlib import Path
from types import TracebackType
from typing import Any

from fieldfilter.core.errors import InputError

job: Any = sys.modules["__main__"].snakemake
warnings: list[str] = []  # all that the job has given so far
os.environ["NUMBA_NUM_THREADS"] = str(job.threads)  # Snakemake limits BLAS, but not Numba
# The libraries make many objects and no garbage. Searching them for it would take a third of a job.
gc.set_threshold(200_000)
atexit.register(gc.freeze)


def _remember(record: logging.LogRecord) -> bool:
    warnings.append(record.getMessage())
    return True


_console = logging.StreamHandler()
_console.setLevel(logging.WARNING)
_console.setFormatter(logging.Formatter(f"%(levelname)s for {job.output[0]}:\n  %(message)s"))
_console.addFilter(_remember)
_log = logging.getLogger("fieldfilter")
_log.setLevel(logging.INFO)
_log.propagate = False
_log.addHandler(_console)
_log.addHandler(logging.FileHandler(job.log[0], encoding="utf-8"))


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """Only a fault of ours gets a traceback."""
    if not isinstance(error, KeyboardInterrupt):
        _log.error("%s", error, exc_info=None if isinstance(error, InputError) else error)


sys.excepthook = _report


def downloaded(key: str, otherwise: Any) -> Any:
    """The local copy of the file that a config key names, if it came from a repository."""
    receipt = job.input.download
    return json.loads(Path(receipt).read_text()).get(key, otherwise) if receipt else otherwise
