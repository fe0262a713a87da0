"""The files of a BIDS folder that go with one recording."""

import io
import json
import logging
import os
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fieldfilter.base import stage_names as names
from fieldfilter.base.errors import InputError
from fieldfilter.base.text import read_text
from fieldfilter.base.units import MILLIMETRES, factor
from fieldfilter.recordings.formats.mne_raw import Annotation, scored, stages_or_markers

_RECORDINGS = (".edf", ".bdf", ".vhdr", ".set", ".mefd")
_TIMES, _LABELS = ("onset", "duration"), ["stage", "sleep_stage", "trial_type", "value"]
# The standard's systems whose x runs to the nose and whose y to the left. In the others they run
# to the right and to the nose.
_NOSE_FIRST = ("ctf", "eeglab", "eeglab-hj", "4dbti", "kityokogawa")
_UNKNOWN = ("", "n/a", "other", "pixels")
_log = logging.getLogger(__name__)


def is_bids_name(path: Path) -> bool:
    return path.name.startswith("sub-") and path.stem.endswith(("_eeg", "_ieeg"))


def _folders_above(path: Path) -> list[Path]:
    """A link is not followed: DataLad keeps a file's content far from its own folder."""
    return list(Path(os.path.normpath(path.absolute())).parents)


def is_in_a_data_set(path: Path) -> bool:
    subject = path.name.partition("_")[0]
    return is_bids_name(path) and subject in [folder.name for folder in _folders_above(path)[1:3]]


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


def _found_by_mne_bids(path: Path, ending: str) -> Path | None:
    try:
        import mne_bids

        own = mne_bids.get_bids_path_from_fname(path.absolute(), check=False)
        return own.find_matching_sidecar(Path(ending).stem, Path(ending).suffix, on_error="ignore")
    except (ImportError, KeyError, ValueError):
        return None


def sidecars(path: Path, ending: str) -> list[Path]:
    """The files such as `channels.tsv` that hold for `path`: beside it, or else inherited.

    MNE-BIDS finds them within a data set. Its rule serves for files that were copied out of one.
    """
    own = set(path.stem.split("_"))

    def holds(file: Path) -> bool:
        *entities, suffix = file.name.split("_")
        named = [one for one in entities if one not in own and f"{one.split('-')[0]}-" in path.stem]
        extra = {one.split("-")[0] for one in entities if one not in own}
        return suffix == ending and not named and extra <= {"space", "task"}

    found = _found_by_mne_bids(path, ending) if path.name.startswith("sub-") else None
    if found and holds(found):
        return [found]
    for folder in _folders_above(path)[:4]:
        files = list(filter(holds, sorted(folder.glob(f"*{ending}"))))
        if files or (folder / "dataset_description.json").is_file():
            return files
    return []


def description_of(events: Path) -> Path | None:
    """Of a table of events: the file that says what its labels mean."""
    if not events.stem.lower().endswith("events"):
        return None
    own = events.with_suffix(".json")
    return own if own.is_file() else next(iter(sidecars(events, "events.json")), None)


def described_levels(file: Path, column: str, may_borrow: bool = True) -> dict[str, str]:
    """The meanings in a BIDS description. A label that is a name already keeps that name."""
    columns = json.loads(read_text(file))
    described = {
        name: facts["Levels"]
        for name, facts in columns.items()
        if isinstance(facts, dict) and "Levels" in facts
    }
    only = next(iter(described.values())) if may_borrow and len(described) == 1 else {}
    meanings = {}
    for label, meaning in described.get(column or "stage", only).items():
        if isinstance(meaning, dict):
            meaning = meaning.get("Description", label)
        if names.is_code(label) or (names.known_stage(meaning) and not names.known_stage(label)):
            meanings[label] = meaning
    _log.info("Stage codes from %s: %s", file, meanings)
    return meanings


def stages_in_events(path: Path) -> dict[str, Any]:
    """Of a recording, from the first column that holds any. MNE-BIDS reads only `trial_type`."""
    markers: list[Annotation] = []
    for file in sidecars(path, "events.tsv")[:1]:
        table = pd.read_csv(io.StringIO(read_text(file)), sep="\t", dtype=str)
        starts, durations = (pd.to_numeric(table[one], errors="coerce") for one in _TIMES)
        description = description_of(file)
        for column in table.columns.intersection(_LABELS):
            meanings = (
                described_levels(description, column, may_borrow=False) if description else {}
            )
            rows = zip(starts, starts + durations.fillna(0), table[column], strict=True)
            events = [
                Annotation(start, stop, meanings.get(label, label))
                for start, stop, label in rows
                if pd.notna(start) and pd.notna(label)
            ]
            if scored(events):
                return stages_or_markers(events)
            markers += stages_or_markers(events)["markers"]
    return {"markers": markers} if markers else {}


def electrode_table(path: Path) -> Path | None:
    tables = sidecars(path, "electrodes.tsv") if is_bids_name(path) else []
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


class Frame(NamedTuple):
    unit: float | None = None  # mm
    is_known: bool = False  # which way its axes run
    is_nose_first: bool = False


def stated_frame(table: Path) -> Frame:
    """Of a BIDS table of electrodes, as far as its description states it."""
    description = coordinate_system(table)
    if description is None:
        return Frame()
    facts = json.loads(read_text(description))
    unit, system = (
        next((facts[key] for key in facts if key.endswith(f"EEGCoordinate{fact}")), "n/a")
        for fact in ("Units", "System")
    )
    if unit != "n/a" and not factor(unit, MILLIMETRES):
        raise InputError(f"{description} gives positions in {unit}. Set `positions`, in mm.")
    system = system.lower()
    return Frame(factor(unit, MILLIMETRES), system not in _UNKNOWN, system in _NOSE_FIRST)
