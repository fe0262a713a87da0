"""Which results the page shows: those of each target that was made with the present config."""

import hashlib
import json
from pathlib import Path

from fieldfilter.base.writing import save_text


def _digest(folder: Path, files: list[str]) -> str | None:
    """Of the tables among `files`; `None` if any file is gone."""
    if not all((folder / file).exists() for file in files):
        return None
    tables = [(folder / file).read_bytes() for file in files if file.endswith(".csv")]
    return hashlib.sha256(b"".join(tables)).hexdigest()


def current_contents(
    own: Path, files: list[str], captions: dict[str, str], config: str
) -> tuple[list[str], dict[str, str]]:
    """Lists one target's results in the file `own`, and adds those of the lists beside it.

    A list that is out of date is deleted, so that its target writes the page when it is next run.
    """
    folder = own.parents[1]
    listed = {"config": config, "tables": _digest(folder, files)}
    save_text(json.dumps(listed | {"files": files, "captions": captions}), own)
    for path in sorted(own.parent.glob("*.json")):
        other = json.loads(path.read_text(encoding="utf-8"))
        if other["config"] == config and other["tables"] == _digest(folder, other["files"]):
            files = [*files, *other["files"]]
            captions = captions | other["captions"]
        else:
            path.unlink()
    return list(dict.fromkeys(files)), captions
