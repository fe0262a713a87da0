"""Which results the page shows: those of each target that was made with the present config."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fieldfilter.base.writing import save_text


def _stamp(folder: Path, files: list[str], config: str | None) -> str | None:
    """Of the config and the tables among `files`; `None` if the config or any file is gone."""
    if not config or not all((folder / file).exists() for file in files):
        return None
    tables = [(folder / file).read_bytes() for file in files if file.endswith(".csv")]
    return hashlib.sha256(b"".join([config.encode(), *tables])).hexdigest()


def current_contents(
    own: Path, files: list[str], captions: dict[str, str], configs: Mapping[str, str]
) -> tuple[list[str], dict[str, str]]:
    """Lists one target's results in the file `own`, and adds those of the lists beside it.

    `configs` has a digest for each sweep, and one under "" for all else, so a sweep's settings
    outdate only that sweep. A list with an outdated part is deleted, so that its target writes the
    page when it is next run. Its other parts move to `own`.
    """
    folder, by_sweep = own.parents[1], defaultdict(list)
    for file in files:
        by_sweep[file.split("/")[1] if file.startswith("sweeps/") else ""].append(file)

    def current(path: Path) -> tuple[list[dict[str, Any]], bool]:
        parts = json.loads(path.read_text(encoding="utf-8")).get("parts", [])
        stamps = [_stamp(folder, one["files"], configs.get(one["sweep"])) for one in parts]
        kept = [one for one, stamp in zip(parts, stamps, strict=True) if one["stamp"] == stamp]
        return kept, 0 < len(kept) == len(parts)

    listed: list[dict[str, Any]] = [
        {
            "sweep": sweep,
            "files": part,
            "captions": {file: captions[file] for file in part if file in captions},
            "stamp": _stamp(folder, part, configs[sweep]),
        }
        for sweep, part in by_sweep.items()
    ]
    others = []
    for path in sorted(set(own.parent.glob("*.json")) - {own}):
        kept, is_whole = current(path)
        if is_whole:
            others += kept
        else:
            listed += kept
            path.unlink()
    save_text(json.dumps({"parts": listed}), own)
    files = [file for part in listed + others for file in part["files"]]
    captions = {file: text for part in listed + others for file, text in part["captions"].items()}
    return list(dict.fromkeys(files)), captions
