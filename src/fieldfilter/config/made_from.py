"""Which recording a folder of results was made from, so that no other one replaces them.

A recording is known by its content, so it may be moved or renamed.
"""

import hashlib
import json
from pathlib import Path

from fieldfilter.base import made_with
from fieldfilter.base.errors import InputError
from fieldfilter.base.writing import save_text
from fieldfilter.config.settings import Recording
from fieldfilter.config.sizes import recording_size

Identity = dict[str, str | None]
_PIECES, _PIECE_BYTES = 8, 2**16
_NOTE = "recording/made_from.json"


def _digest(file: Path) -> str:
    """Of pieces from all through the file, since a night's recording takes minutes to read."""
    size = file.stat().st_size
    digest = hashlib.sha256(str(size).encode())
    with file.open("rb") as opened:
        for piece in range(_PIECES):
            opened.seek(piece * size // _PIECES)
            digest.update(opened.read(_PIECE_BYTES))
    return digest.hexdigest()


def _content(recording: Recording) -> str | None:
    """Of the largest file that it is read from: the samples, and not a header or a table."""
    path = Path(str(recording.path)).expanduser()
    try:
        others = map(Path, recording_size(recording).other_files)
    except InputError:
        return None
    files = filter(Path.is_file, [path, *sorted(path.rglob("*")), *others])
    return _digest(max(files, key=lambda file: file.stat().st_size))


def identity(recording: Recording) -> Identity:
    if recording.is_simulated:
        return {"name": "a simulation", "content": None}
    if recording.is_downloaded:
        return {"name": f"{recording.file} of {recording.doi}", "content": None}
    return {"name": recording.path, "content": _content(recording), "variable": recording.variable}


def record(folder: Path, found: Identity) -> None:
    save_text(json.dumps(found, indent=1), folder / _NOTE)


def _recorded(folder: Path) -> Identity | None:
    """A simulation can be made again, so nothing guards it."""
    if (folder / _NOTE).is_file():
        return json.loads((folder / _NOTE).read_text(encoding="utf-8"))
    prepared = folder / "recording/prepared.nc"
    settings = made_with.params_of(str(prepared)).get("settings", {})
    path = settings.get("source", {}).get("path")
    return {"name": path} if path and prepared.exists() else None


def _is_the_same(before: Identity, now: Identity) -> bool:
    variables = {before.get("variable"), now.get("variable")} - {None}
    key = "content" if before.get("content") and now["content"] else "name"
    return before[key] == now[key] and len(variables) < 2


def refuse_another(folder: Path, recording: Recording) -> None:
    before = _recorded(folder)
    if before and not _is_the_same(before, identity(recording)):
        raise InputError(
            f"{folder} holds the results of another recording, which was read from "
            f"{before['name']}. Set `name` to a new one to keep both, or delete that folder."
        )
