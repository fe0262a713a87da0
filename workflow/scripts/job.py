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

import warm_start

from fieldfilter.core.errors import InputError

job: Any = sys.modules["__main__"].snakemake
if job.threads == 1:
    warm_start.hand_over()
settings: dict[str, Any] = job.params.get("settings", {})
warnings: list[str] = []  # all that the job has given so far
os.environ["NUMBA_NUM_THREADS"] = str(job.threads)  # Snakemake limits BLAS, but not Numba
gc.set_threshold(200_000)  # imports make many objects and no garbage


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


def _leave(status: int) -> None:
    """Skip the interpreter's slow teardown. Outputs are already on disk."""
    logging.shutdown()
    sys.stdout.flush()
    sys.stderr.flush()
    warm_start.leave(status)


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    _log.error("%s", error, exc_info=None if isinstance(error, InputError) else error)
    _leave(1)


sys.excepthook = _report
atexit.register(_leave, 0)


def downloaded(key: str, otherwise: Any) -> Any:
    """The local copy of the file that a config key names, if it came from a repository."""
    receipt = job.input.get("download")
    return json.loads(Path(receipt).read_text()).get(key, otherwise) if receipt else otherwise
