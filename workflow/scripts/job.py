"""What every script does first: `job = start()`."""

import atexit
import gc
import json
import logging
import os
import platform
import sys
from pathlib import Path
from types import TracebackType
from typing import Any

from fieldfilter.base import made_with
from fieldfilter.base.errors import InputError

warnings: list[str] = []  # all that the job has given so far
_log = logging.getLogger("fieldfilter")


def start() -> Any:
    """Snakemake's job, with its log, plain error messages and a record of its settings.

    Call it before the libraries are imported, since it sets their threads and speeds their loading.
    """
    job = sys.modules["__main__"].snakemake
    for limit in "NUMBA_NUM_THREADS", "PJRT_NPROC":  # Snakemake limits BLAS, but not Numba or JAX
        os.environ[limit] = str(job.threads)
    # Jobs on one machine share what JAX has compiled.
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", f".snakemake/compiled/jax-{platform.node()}")
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    # The libraries make many objects and no garbage. Searching them would take a third of a job.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    sys.excepthook = _report
    _log_for(job)
    made_with.record(job.output[0], dict(job.params.items()))
    return job


def _log_for(job: Any) -> None:
    console = logging.StreamHandler()
    console.setLevel(logging.WARNING)
    console.setFormatter(logging.Formatter(f"%(levelname)s for {job.output[0]}:\n  %(message)s"))
    console.addFilter(_remember)
    _log.setLevel(logging.INFO)
    _log.propagate = False
    _log.addHandler(console)
    _log.addHandler(logging.FileHandler(job.log[0], encoding="utf-8"))
    logging.raiseExceptions = False  # on a full disk, the console still gets the message


def _remember(record: logging.LogRecord) -> bool:
    warnings.append(record.getMessage())
    return True


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """Only a fault of ours gets a traceback."""
    if not isinstance(error, KeyboardInterrupt):
        _log.error("%s", error, exc_info=None if isinstance(error, InputError) else error)


def downloaded(job: Any, key: str, otherwise: Any) -> Any:
    """The local copy of the file that a config key names, if it came from a repository."""
    receipt = job.input.download
    return json.loads(Path(receipt).read_text()).get(key, otherwise) if receipt else otherwise
