"""The files of a BIDS folder that go with one recording."""

import json
import logging
from pathlib import Path

from fieldfilter.base.errors import InputError
from fieldfilter.base.text import read_text
from fieldfilter.base.units import MILLIMETRES, factor

_RECORDINGS = (".edf", ".bdf", ".vhdr", ".set", ".mefd")
_log = logging.getLogger(__name__)


def is_bids_name(path: Path) -> bool:
    return path.name.startswith("sub-") and path.stem.endswith(("_eeg", "_ieeg"))


def is_in_a_data_set(path: Path) -> bool:
    subject = path.name.partition("_")[0]
    return is_bids_name(path) and subject in [folder.name for folder in path.resolve().parents[1:3]]


def only_recording(folder: Path) -> Path | None:
    """Of a data set, or of one of its subjects. `None` for any other folder."""
    if not (folder / "dataset_description.json").is_file() and not folder.name.startswith("sub-"):
        return None
    found = sorted(file for file in folder.rglob("sub-*eeg.*") if file.suffix in _RECORDINGS)
    if len(found) > 1:
        raise InputError(
            f"{folder} holds {len(found)} recordings, such as {found[0]}. Point `path` at one, or "
            "list them in a study's sheet."
        )
    return next(iter(found), None)


def sidecars(path: Path, ending: str) -> list[Path]:
    """The files beside `path` with this ending, whose entities are among its own."""
    own = set(path.stem.split("_"))
    return [
        file
        for file in sorted(path.parent.glob(f"*{ending}"))
        if all(part in own or part.startswith("space-") for part in file.stem.split("_")[:-1])
    ]


def electrode_table(path: Path) -> Path | None:
    tables = sidecars(path, "_electrodes.tsv") if is_bids_name(path) else []
    if len(tables) > 1:
        _log.warning(
            "Of %d tables of positions, %s is used. Set `positions` for another.",
            len(tables),
            tables[0].name,
        )
    return next(iter(tables), None)


def coordinate_system(table: Path) -> Path | None:
    if not table.name.endswith("electrodes.tsv"):
        return None
    own = table.with_name(table.name.replace("electrodes.tsv", "coordsystem.json"))
    return own if own.is_file() else next(iter(sidecars(table, "coordsystem.json")), None)


def stated_unit(table: Path) -> float | None:
    """Millimetres in the unit of a BIDS table of electrodes, if its description states one."""
    description = coordinate_system(table)
    if description is None:
        return None
    facts = json.loads(read_text(description))
    unit = next((facts[key] for key in facts if key.endswith("EEGCoordinateUnits")), "n/a")
    if unit != "n/a" and not factor(unit, MILLIMETRES):
        raise InputError(f"{description} gives positions in {unit}. Set `positions`, in mm.")
    return factor(unit, MILLIMETRES)
