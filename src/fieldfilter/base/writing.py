"""A file is written whole or not at all, and a disk that refuses it is explained."""

import errno
import glob
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fieldfilter.base.errors import InputError

_NEARLY_FULL = 2**20  # bytes


def _refusal(path: Path, error: Exception) -> str | None:
    """netCDF does not say why it could not write, so the disk is asked too."""
    folder = next(parent for parent in path.absolute().parents if parent.is_dir())
    code = getattr(error, "errno", None)
    is_full = code in (errno.ENOSPC, errno.EDQUOT) or shutil.disk_usage(folder).free < _NEARLY_FULL
    if is_full:
        return "the disk is full. Free some space, and run again: finished results are kept."
    if code == errno.EROFS or not os.access(folder, os.W_OK):
        return f"the folder {folder} is read-only. Change its permissions, or run in another one."
    if code or "NetCDF" in str(error):
        cause = getattr(error, "strerror", None) or error
        return f"the system refused it ({cause}). Check its path and the disk, and run again."
    return None


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that takes the name `path` only once it is complete and on disk."""
    path = Path(path)
    # A name of its own, since a job can outlive a killed Snakemake and meet its successor.
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for leftover in path.parent.glob(f".{glob.escape(path.name)}.*.part"):
            leftover.unlink(missing_ok=True)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except (OSError, RuntimeError) as error:
        refusal = _refusal(path, error)
        if refusal:
            raise InputError(f"{path} was not written, since {refusal}") from None
        raise
    finally:
        with suppress(OSError):
            scratch.unlink()


def save_text(text: str, path: str | Path) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
