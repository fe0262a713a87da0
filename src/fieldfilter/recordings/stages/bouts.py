"""Sleep stages from any supported file, as one table of bouts: start, stop, stage."""

import json
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.base import stage_names as names
from fieldfilter.base.errors import InputError, SettingNeeded
from fieldfilter.base.text import read_text
from fieldfilter.recordings.formats import eeg
from fieldfilter.recordings.formats.catalogue import READERS, reading, require_content
from fieldfilter.recordings.formats.mne_raw import scored
from fieldfilter.recordings.stages.bids import sidecar
from fieldfilter.recordings.stages.scored_rows import Scores
from fieldfilter.recordings.stages.scoresheets import read_scoresheet
from fieldfilter.recordings.stages.settings import Staging
from fieldfilter.recordings.stages.stored_scores import read_stored_scores

_TOUCHING = 1e-3  # s
_log = logging.getLogger(__name__)


def _described_levels(file: Path, column: str) -> dict[str, str]:
    """The meanings in a BIDS description. A label that is a name already keeps that name."""
    require_content(file)
    with reading(file):
        columns = json.loads(read_text(file))
    described = {
        name: facts["Levels"]
        for name, facts in columns.items()
        if isinstance(facts, dict) and "Levels" in facts
    }
    only = next(iter(described.values())) if len(described) == 1 else {}
    meanings = {}
    for label, meaning in described.get(column or "stage", only).items():
        if isinstance(meaning, dict):
            meaning = meaning.get("Description", label)
        if names.is_code(label) or (names.known_stage(meaning) and not names.known_stage(label)):
            meanings[label] = meaning
    _log.info("Stage codes from %s: %s", file, meanings)
    return meanings


def _meanings(path: Path, staging: Staging, column: str) -> dict[str, str]:
    """By a label's key."""
    codes = staging.codes or sidecar(path) or {}
    if not isinstance(codes, dict):
        codes = _described_levels(Path(codes).expanduser(), column)
    return {names.key(code): str(meaning) for code, meaning in codes.items()}


def _stages(path: Path, labels: list[str], meanings: dict[str, str]) -> list[str]:
    """Our name for each label. One of the user's own is spelt as it first was."""
    distinct = list(dict.fromkeys(labels))
    undefined = {names.key(label) for label in distinct if names.is_code(label)} - set(meanings)
    if undefined:
        raise SettingNeeded(
            f"{path} uses the codes {', '.join(sorted(undefined)[:12])}, and labs disagree on what "
            "they mean. Say so in `stages.codes`, for example {1: REM, 2: Wake, 3: NREM}."
        )
    own: dict[str, str] = {"all": "all (stage)"}  # `all` is a row of every table by stage
    stage_of = {}
    for label in distinct:
        meaning = meanings.get(names.key(label), label)
        stage_of[label] = names.known_stage(meaning) or own.setdefault(names.key(meaning), meaning)
    kept = [stage for stage in own.values() if stage in stage_of.values()]
    if kept:
        _log.warning("%s: kept as stages of their own: %s", path, ", ".join(kept[:12]))
    if "" in stage_of:
        _log.warning("%s: %d blank labels count as unclassified.", path, labels.count(""))
    return [stage_of[label] for label in labels]


def _lengths(path: Path, scores: Scores, epoch: float | None) -> np.ndarray:
    if scores.duration is not None:
        return scores.duration
    steps = np.diff(scores.start) if scores.start is not None else np.empty(0)
    if epoch is None and steps.size and np.ptp(steps) < _TOUCHING:
        epoch = steps[0]
    if epoch is None:
        raise SettingNeeded(
            f"{path} does not say how long each label lasts. Set `stages.epoch` in seconds, or "
            "give it the columns start and stop."
        )
    return np.full(len(scores.labels), epoch)


def _intervals(path: Path, scores: Scores, epoch: float | None) -> tuple[np.ndarray, np.ndarray]:
    if scores.start is not None and scores.stop is not None:
        gaps = 0 if scores.duration is None else scores.stop - scores.start - scores.duration
        if np.any(np.abs(gaps) > 0.011):
            _log.warning("%s: its durations are not stop minus start, and are not used.", path)
        return scores.start, scores.stop
    lengths = _lengths(path, scores, epoch)
    if scores.start is not None:
        return scores.start, scores.start + lengths
    if scores.stop is not None:
        return scores.stop - lengths, scores.stop
    if np.isnan(lengths).any():
        raise InputError(f"{path} has a blank duration, and no column of starts. Fill it in.")
    stop = np.cumsum(lengths)
    return stop - lengths, stop


def _lasting(path: Path, rows: pd.DataFrame, epoch: float | None) -> pd.DataFrame:
    """A stage with an open end lasts an epoch, or until the next. Other such rows are events."""
    is_stage = rows.stage.map(names.known_stage).notna()
    until_next = rows.start[is_stage].shift(-1)
    open_end = rows.start[is_stage] + epoch if epoch else until_next
    rows = rows.assign(stop=rows.stop.fillna(open_end))
    lasts = rows.stop > rows.start
    if not lasts.all():
        labels = ", ".join(rows.stage[~lasts].unique()[:12])
        _log.warning(
            "%s: %d rows have no duration, and are left out: %s", path, sum(~lasts), labels
        )
    return rows[lasts]


def _merged(path: Path, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of one stage that touch become one bout."""
    gap = rows.start - rows.stop.cummax().shift()
    changes = rows.stage != rows.stage.shift()
    clashes = rows[(gap < -_TOUCHING) & changes]
    if len(clashes):
        clash = clashes.iloc[0]
        raise InputError(
            f"{path}: two stages overlap at {clash.start:g} s, where {clash.stage} begins."
        )
    bouts = rows.groupby((changes | (gap > _TOUCHING)).cumsum())
    return bouts.agg({"start": "min", "stop": "max", "stage": "first"}).reset_index(drop=True)


def _first_frame_at(path: Path, bouts: pd.DataFrame, given: float | None, stated: float) -> float:
    if given is not None:
        if stated and abs(given - stated) > _TOUCHING:
            _log.warning(
                "The recording states that it starts at %g s; stages.first_frame_at = %g is used.",
                stated,
                given,
            )
        return given
    if stated and len(bouts) and stated >= bouts.stop.max():
        _log.warning(
            "The recording starts at %g s on its own clock, after the end of %s, so the stages are "
            "counted from its first frame. Set `stages.first_frame_at` to confirm or change that.",
            stated,
            path,
        )
        return 0
    return stated


def _annotated(rows: Sequence[Sequence[Any]]) -> Scores:
    """From rows of start, stop and label. One that lasts no time has an open end."""
    start, stop, labels = zip(*rows, strict=True)
    duration = np.subtract(stop, start)
    return Scores(list(labels), np.array(start), duration=np.where(duration > 0, duration, np.nan))


def _scores_in(path: Path, staging: Staging) -> Scores:
    require_content(path)
    coded = _meanings(path, staging, staging.column or "")

    def is_label(text: str) -> bool:
        return bool(names.known_stage(text)) or names.is_code(text) or names.key(text) in coded

    with reading(path):
        if path.suffix.lower() in READERS:
            return read_stored_scores(path, staging.column)
        if not eeg.header_file(path):
            return read_scoresheet(path, staging, is_label)
        annotations = eeg.read_annotations(path)
    rows = [one for one in annotations if names.key(one.label) in coded] or scored(annotations)
    if not rows:
        labels = ", ".join(list(dict.fromkeys(one.label for one in annotations))[:8]) or "none"
        raise InputError(
            f"{path} has no sleep stages among its annotations ({labels}). Name the hypnogram in "
            "`stages.path`, or say what the labels mean in `stages.codes`."
        )
    return _annotated(rows)


def read_stages(staging: Staging, recording: Mapping[Any, Any] | None = None) -> pd.DataFrame:
    """Bouts in order, in seconds from the first frame. NREM and SWS are one stage, `SWS`.

    `recording` holds its attributes: the time of its first frame, and any stages in its own file.
    """
    recording = recording or {}
    start_time = recording.get("start_time", 0)
    if staging.path:
        path = Path(staging.path).expanduser()
        scores = _scores_in(path, staging)
    elif "stages" in recording:
        path = Path("The recording's annotations")
        scores = _annotated(json.loads(recording["stages"]))
    else:
        return pd.DataFrame({"start": [], "stop": [], "stage": []})
    stages = _stages(path, scores.labels, _meanings(path, staging, scores.column))
    start, stop = _intervals(path, scores, staging.epoch)
    if (stop < start).any():
        raise InputError(f"{path}: the bout at {start[stop < start][0]:g} s ends before it starts.")
    rows = pd.DataFrame({"start": start, "stop": stop, "stage": stages})
    rows = rows.sort_values("start", kind="stable")
    bouts = _merged(path, _lasting(path, rows, staging.epoch))
    first_frame_at = _first_frame_at(path, bouts, staging.first_frame_at, start_time)
    if first_frame_at and staging.first_frame_at is None and scores.start is scores.stop is None:
        _log.warning(
            "%s lists epochs without times, and the recording starts at %g s on its own clock. The "
            "first epoch is put at 0 on that clock. If it starts with the recording, set "
            "`stages.first_frame_at: 0`.",
            path,
            first_frame_at,
        )
    bouts[["start", "stop"]] -= first_frame_at
    return bouts


def bouts_of_table(table: pd.DataFrame) -> pd.DataFrame:
    """A user's own table, with its names and its order treated as those of a file are."""
    if not {"start", "stop", "stage"} <= set(table.columns):
        raise InputError("A table of stages needs the columns start, stop (in seconds) and stage.")
    times = table[["start", "stop"]].apply(pd.to_numeric, errors="coerce")
    if not (times.stop >= times.start).all():
        raise InputError("Each bout needs a start and a later stop, as numbers of seconds.")
    name = Path("The table of stages")
    rows = times.assign(stage=_stages(name, list(table.stage.fillna("").astype(str)), {}))
    return _merged(name, rows.sort_values("start", kind="stable"))
