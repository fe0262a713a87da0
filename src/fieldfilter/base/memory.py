"""Refuse work that cannot fit, before the system kills it."""

from pathlib import Path

import psutil

from fieldfilter.base.errors import InputError


def machine_memory() -> int:
    """Bytes of memory on this machine, or in this container if that has less."""
    limit = Path("/sys/fs/cgroup/memory.max")
    text = limit.read_text().strip() if limit.is_file() else ""
    return min(psutil.virtual_memory().total, int(text) if text.isdigit() else 2**63)


def require_memory(needed: float, task: str, cure: str) -> None:
    present = machine_memory()
    if needed > present:
        raise InputError(
            f"{task} needs about {needed / 1e9:.3g} GB of memory, and this machine has "
            f"{present / 1e9:.3g} GB. {cure}"
        )
