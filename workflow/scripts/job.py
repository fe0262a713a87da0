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
from fieldfilter.core.storage import save_table, save_table_page

job: Any = sys.modules["__main__"].snakemake
settings: dict[str, Any] = job.params.get("settings", {})
os.environ["NUMBA_NUM_THREADS"] = str(job.threads)  # Snakemake limits BLAS, but not Numba
gc.set_threshold(200_000)  # imports make many objects and no garbage

_log = logging.getLogger("fieldfilter")
_log.setLevel(logging.INFO)
_log.propagate = False
_console = logging.StreamHandler()
_console.setLevel(logging.WARNING)
_console.setFormatter(logging.Formatter(f"%(levelname)s for {job.output[0]}:\n  %(message)s"))
_log.addHandler(_console)
_log.addHandler(logging.FileHandler(job.log[0], encoding="utf-8"))

warnings: list[str] = []  # all that the job has given so far


def _remember(record: logging.LogRecord) -> bool:
    warnings.append(record.getMessage())
    return True


_console.addFilter(_remember)


def _leave(status: int) -> None:
    """Skip the interpreter's slow teardown. Outputs are already on disk."""
    logging.shutdown()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    _log.error("%s", error, exc_info=None if isinstance(error, InputError) else error)
    _leave(1)


sys.excepthook = _report
atexit.register(_leave, 0)


def downloaded(key: str, otherwise: Any) -> Any:
    """The local copy of the file that a config key names, if it came from a repository."""
    receipt = job.input.get("download")
    return json.loads(Path(receipt).read_text()).get(key, otherwise) if receipt else otherwise


def save_named_table(name: str, table: Any) -> None:
    """Write one of the job's tables as CSV, and as its page for the report."""
    save_table(table, job.output[name])
    save_table_page(table, settings["captions"][name], job.output[f"{name}_page"])
