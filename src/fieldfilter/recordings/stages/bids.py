"""BIDS keeps the meaning of an events file's labels in a JSON file beside or above it."""

from pathlib import Path


def sidecar(path: Path) -> Path | None:
    """The BIDS description of an events file: its own, or the nearest that it inherits."""
    if not path.stem.lower().endswith("events"):
        return None
    own = path.with_suffix(".json")
    if own.is_file():
        return own
    entities = set(path.stem.split("_"))
    for folder in path.resolve().parents[:4]:
        for file in sorted(folder.glob("*events.json")):
            # An entity that the events file names differently rules a description out.
            extra = {part.split("-")[0] for part in set(file.stem.split("_")) - entities}
            if not extra or (extra == {"task"} and "task-" not in path.stem):
                return file
    return None
