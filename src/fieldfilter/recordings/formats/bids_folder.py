"""The files of a BIDS folder that go with one recording."""

import io
import json
import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fieldfilter.base import stage_names as names
from fieldfilter.base.errors import InputError
from fieldfilter.base.text import read_text
from fieldfilter.base.units import MILLIMETRES, factor
from fieldfilter.recordings.formats.mne_raw import (
    OF_THE_BRAIN,
    Annotation,
    scored,
    stages_or_markers,
)

_RECORDINGS = (".edf", ".bdf", ".vhdr", ".set", ".mefd")
_TIMES = ["onset", "duration"]
_OF_STAGES, _OF_EVENTS = ["stage", "sleep_stage"], ["trial_type", "value"]
# The standard's systems whose x runs to the nose and whose y to the left. In the others they run
# to the right and to the nose.
_NOSE_FIRST = ("ctf", "eeglab", "eeglab-hj", "4dbti", "kityokogawa")
_UNKNOWN = ("", "n/a", "other", "pixels")
_log = logging.getLogger(__name__)


def is_bids_name(path: Path) -> bool:
    return path.name.startswith("sub-") and path.stem.endswith(("_eeg", "_ieeg"))


def _unresolved(path: Path) -> Path:
    """A link is not followed: DataLad keeps a file's content far from its own folder."""
    return Path(os.path.normpath(path.absolute()))


def _is_in_a_data_set(path: Path) -> bool:
    subject = path.name.partition("_")[0]
    folders = [folder.name for folder in _unresolved(path).parents[1:3]]
    return subject.startswith("sub-") and subject in folders


def own_place(path: Path) -> Path:
    """Links are followed until they lead into a data set, if they do, and no further."""
    place = path
    while not _is_in_a_data_set(place):
        place = place.parent.resolve() / place.name
        if _is_in_a_data_set(place):
            break
        if not (place.is_symlink() and place.exists()):
            return path
        place = place.parent / place.readlink()
    return place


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


def bids_path(path: Path) -> Any:
    import mne_bids

    return mne_bids.get_bids_path_from_fname(_unresolved(path), check=False)


def _found_by_mne_bids(path: Path, ending: str) -> Path | None:
    suffix, extension = Path(ending).stem, Path(ending).suffix
    if _is_in_a_data_set(path):
        with suppress(ImportError, KeyError, ValueError):  # it knows only the standard's entities
            return bids_path(path).find_matching_sidecar(suffix, extension, on_error="ignore")
    return None


def _entities(file: Path) -> dict[str, str]:
    return dict(part.partition("-")[::2] for part in file.name.split("_")[:-1])


def _describes(file: Path, path: Path) -> bool:
    """Its name adds nothing to that of `path`, except which task or which set of positions."""
    is_of_places = file.name.endswith(("electrodes.tsv", "coordsystem.json"))
    free = ("task", "space", "acq") if is_of_places else ("task", "space")
    stated = _entities(file)
    may_add = {key: value for key, value in stated.items() if key in free}
    allowed = may_add | _entities(path)
    return stated.items() <= allowed.items()


def sidecars(path: Path, ending: str) -> list[Path]:
    """The files such as `channels.tsv` that hold for `path`, the nearest first."""
    found = _found_by_mne_bids(path, ending)
    if found and _describes(found, path):  # it lends the events of run 2 to a file without a run
        return [found]
    # MNE-BIDS is optional, finds nothing outside a data set, and gives up where two files fit.
    return _inherited(path, ending)


def _inherited(path: Path, ending: str) -> list[Path]:
    files = []
    for folder in _unresolved(path).parents[:4]:
        files += sorted([*folder.glob(f"*_{ending}"), *folder.glob(ending)])
        if (folder / "dataset_description.json").is_file():
            break
    return [file for file in files if _describes(file, path)]


def is_read_by_mne_bids(path: Path) -> bool:
    """It finds the recording's own channels and events, and lends it those of no other."""
    return _is_in_a_data_set(path) and all(
        _found_by_mne_bids(path, ending) == next(iter(sidecars(path, ending)), None)
        for ending in ("channels.tsv", "events.tsv")
    )


def _table(path: Path, ending: str, columns: list[str]) -> pd.DataFrame:
    """It is empty if there is no such file, and has at least these `columns`."""
    files = sidecars(path, ending)
    text = read_text(files[0]) if files else ""
    table = pd.read_csv(io.StringIO(text), sep="\t", dtype=str) if text.strip() else pd.DataFrame()
    return table.reindex(columns=table.columns.union(columns, sort=False))


def _events(table: pd.DataFrame, column: str) -> list[Annotation]:
    starts, durations = (pd.to_numeric(table[one], errors="coerce") for one in _TIMES)
    rows = zip(starts.astype(float), starts + durations.fillna(0), table[column], strict=True)
    return [Annotation(*row) for row in rows if pd.notna(row[0]) and pd.notna(row[2])]


def mark(raw: Any, path: Path) -> None:
    """Where MNE-BIDS cannot: the bad channels, those of the eyes or muscles, and bad stretches."""
    columns = ["name", "type", "status"]
    for name, kind, status in _table(path, "channels.tsv", columns)[columns].fillna("").values:
        if name in raw.ch_names and status.lower() == "bad":
            raw.info["bads"] = list({*raw.info["bads"], name})
        if name in raw.ch_names and kind.lower() not in ("", *OF_THE_BRAIN):
            known = next((one for one in ("eog", "emg") if one in kind.lower()), "bio")
            raw.set_channel_types({name: known}, on_unit_change="ignore")
    for one in _events(_table(path, "events.tsv", [*_TIMES, "trial_type"]), "trial_type"):
        if one.label.lower().startswith("bad"):
            raw.annotations.append(raw.first_time + one.start, one.stop - one.start, one.label)


def descriptions_of(events: Path) -> list[Path]:
    """Of a table of events: the files that say what its labels mean, the nearest first."""
    if not events.stem.lower().endswith("events"):
        return []
    own = [file for file in [events.with_suffix(".json")] if file.is_file()]
    return list(dict.fromkeys([*own, *_inherited(events, "events.json")]))


def described_levels(files: list[Path], column: str, may_borrow: bool = True) -> dict[str, str]:
    """The meanings in BIDS descriptions. A label that is a name already keeps that name."""
    described = {
        name: facts["Levels"]
        for file in reversed(files)
        for name, facts in json.loads(read_text(file)).items()
        if isinstance(facts, dict) and "Levels" in facts
    }
    only = next(iter(described.values())) if may_borrow and len(described) == 1 else {}
    meanings = {}
    for label, meaning in described.get(column or "stage", only).items():
        if isinstance(meaning, dict):
            meaning = meaning.get("Description", label)
        if names.is_code(label) or (names.known_stage(meaning) and not names.known_stage(label)):
            meanings[label] = meaning
    if meanings:
        _log.info("Stage codes from %s: %s", ", ".join(map(str, files)), meanings)
    return meanings


def stages_in_events(path: Path) -> dict[str, Any]:
    """Of a recording, from the first column that holds any. MNE-BIDS reads only `trial_type`."""
    table = _table(path, "events.tsv", _TIMES)
    descriptions = descriptions_of(sidecars(path, "events.tsv")[0]) if len(table) else []
    markers = {}
    for column in table.columns.intersection(_OF_STAGES + _OF_EVENTS):
        levels = described_levels(descriptions, column, may_borrow=False)
        # Any other code stays as it is, so that `stages.codes` can name it.
        meanings = {
            names.key(code): it for code, it in levels.items() if names.is_like_a_stage(str(it))
        }
        events = [
            one._replace(label=meanings.get(names.key(one.label), one.label))
            for one in _events(table, column)
        ]
        if scored(events):
            return stages_or_markers(events)
        markers[column] = stages_or_markers(events)["markers"]
    # The codes of a column of stages must not be mixed with the numbers of triggers.
    columns = [column for column in _OF_STAGES if markers.get(column)] or markers
    kept = [one for column in columns for one in markers[column]]
    return {"markers": kept} if kept else {}


def acquired_at(path: Path) -> pd.Timestamp | None:
    """As scans.tsv states it. MNE-BIDS would move it by the time zone of this computer."""
    table = _table(path, "scans.tsv", ["filename", "acq_time"]).dropna(subset="acq_time")
    stated = [
        time
        for name, time in table[["filename", "acq_time"]].values
        if Path(name).stem == path.stem
    ]
    moment = pd.to_datetime(stated[0], errors="coerce") if stated else pd.NaT
    return None if pd.isna(moment) else moment


def warn_if_cut(path: Path, seconds: float) -> None:
    """BrainVision's own header seldom states its length."""
    for file in sidecars(path, f"{path.stem.rpartition('_')[2]}.json")[:1]:
        stated = json.loads(read_text(file)).get("RecordingDuration")
        if isinstance(stated, int | float) and seconds < 0.99 * stated - 1:
            _log.warning(
                "%s lasts %g s, but %s states %g s. What is there is read.",
                path,
                seconds,
                file.name,
                stated,
            )


def electrode_tables(path: Path) -> list[Path]:
    """Those in the nearest folder that has any: one for each coordinate system."""
    tables = sidecars(path, "electrodes.tsv") if is_bids_name(path) else []
    return [table for table in tables if table.parent == tables[0].parent]


def coordinate_system(table: Path) -> Path | None:
    if not table.name.endswith("electrodes.tsv"):
        return None
    own = table.with_name(table.name.replace("electrodes.tsv", "coordsystem.json"))
    files = [own] if own.is_file() else sidecars(table, "coordsystem.json")
    space = _entities(table).get("space")
    return min(
        files, key=lambda file: _entities(file).get("space") not in (space, None), default=None
    )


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
