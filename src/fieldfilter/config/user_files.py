"""The user's own files that a job reads. One that is not declared would leave a result stale."""

import hashlib
from pathlib import Path

from fieldfilter.config.settings import Recording
from fieldfilter.config.sizes import Size
from fieldfilter.recordings.formats.bids_folder import descriptions_of
from fieldfilter.recordings.stages.settings import Staging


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
        files += map(str, descriptions_of(Path(staging.path).expanduser()))
    return files


def recording_files(recording: Recording, size: Size) -> list[str]:
    """Those that the config names, and those that reading them opens."""
    named = existing(recording.path, recording.mask, recording.positions, *recording.files())
    return list(dict.fromkeys([*named, *size.other_files]))


def declarable(files: list[str]) -> list[str]:
    """Snakemake reads braces and angle brackets in a name as variables. `stamp` watches those."""
    return [file for file in files if not set(file) & set("{}<>")]


def to_download(recording: Recording) -> dict[str, str]:
    """By their config keys, the files beside a recording that are named, but are not here."""
    named = {
        "recording.mask": recording.mask,
        "recording.positions": None if recording.positions == "standard" else recording.positions,
        "recording.stages.path": recording.stages.path,
        "recording.stages.codes": recording.stages.codes,
    }
    return {
        key: name for key, name in named.items() if isinstance(name, str) and not existing(name)
    }


def stamp(names: list[str]) -> str:
    """Changes when one of these files is replaced, even by an older one, or one in a folder."""
    facts = []
    for path in map(Path, names):
        for file in filter(Path.is_file, [path, *sorted(path.rglob("*"))]):
            status = file.stat()
            facts.append((str(file), status.st_size, status.st_mtime_ns))
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
