"""The user's own files that a job reads. One that is not declared would leave a result stale."""

import hashlib
from pathlib import Path

from fieldfilter.sleep.bids import sidecar
from fieldfilter.sleep.settings import Staging


def existing(*settings: object) -> list[str]:
    """Those settings that name a file here, also as `file:variable`, and not something else."""
    found = []
    for setting in settings:
        if not isinstance(setting, str):
            continue
        for name in setting, setting.rpartition(":")[0]:
            path = Path(name).expanduser()
            if name and path.exists():
                found.append(str(path))
    return found


def stage_files(staging: Staging) -> list[str]:
    files = existing(staging.path, staging.codes)
    if staging.path and not staging.codes:
        description = sidecar(Path(staging.path).expanduser())
        if description:
            files.append(str(description))
    return files


def stamp(sources: list[str]) -> str:
    """Changes with the files in those that are folders, which a folder's own date does not."""
    facts = []
    for folder in filter(Path.is_dir, map(Path, sources)):
        for file in sorted(folder.iterdir()):
            status = file.stat()
            facts.append((file.name, status.st_size, status.st_mtime_ns))
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
