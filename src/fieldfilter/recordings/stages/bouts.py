"""Sleep stages from any supported file, as one table of bouts: start, stop, stage."""

import json
import logging
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.base import stage_names as names
from fieldfilter.base.errors import InputError, SettingNeeded
from fieldfilter.base.sheets import words
from fieldfilter.recordings.formats import eeg
from fieldfilter.recordings.formats.bids_folder import described_levels, descriptions_of
from fieldfilter.recordings.formats.catalogue import READERS, reading, require_content
from fieldfilter.recordings.formats.mne_raw import INSTANT, Annotation, scored
from fieldfilter.recordings.stages.alignment import aligned
from fieldfilter.recordings.stages.scored_rows import Scores
from fieldfilter.recordings.stages.scoresheets import OF_EVENTS, read_scoresheet
from fieldfilter.recordings.stages.settings import Staging
from fieldfilter.recordings.stages.stored_scores import read_stored_scores

_TOUCHING = 1e-3  # s
_ROUNDED = 1.01  # s: a stop may name the last whole second
_TICK = 0.1  # s: markers are compared to the nearest
_LONGEST_EPOCH = 30  # s
_BRIEF = 3  # letters
_OF_MNE = ("bad", "edge", "new segment")  # its markers of bad stretches and of joins
_log = logging.getLogger(__name__)


def _meanings(path: Path, staging: Staging, column: str) -> dict[str, str]:
    """By a label's key."""
    codes = staging.codes or ""
    if isinstance(codes, str):
        descriptions = [Path(codes).expanduser()] if codes else descriptions_of(path)
        for description in descriptions:
            require_content(description)
        with reading(next(iter(descriptions), path)):
            codes = described_levels(descriptions, column)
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
    if epoch is None and scores.start is not None and scores.start.size > 1:
        order = np.argsort(scores.start)
        steps = np.diff(scores.start[order])
        labels = np.array(scores.labels)[order]
        if np.ptp(steps) < _TOUCHING:
            epoch = steps[0]
        elif (labels[1:] != labels[:-1]).all():  # these mark changes, where epochs would repeat
            epoch = np.nan
    if epoch is None:
        raise SettingNeeded(
            f"{path} does not say how long each label lasts. Set `stages.epoch` in seconds, or "
            "give it the columns start and stop."
        )
    return np.full(len(scores.labels), epoch)


def _intervals(path: Path, scores: Scores, epoch: float | None) -> tuple[np.ndarray, np.ndarray]:
    if scores.start is not None and scores.stop is not None:
        gaps = 0 if scores.duration is None else scores.stop - scores.start - scores.duration
        if np.any(np.abs(gaps) > _ROUNDED):
            raise InputError(
                f"{path}: its durations are not stop minus start. Name each column's unit in its "
                "heading, as in `start (min)`, or remove one of the three."
            )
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
    is_stage = rows.stage.map(names.is_like_a_stage)
    stop = rows.stop
    if not (stop > rows.start)[is_stage].any():  # BIDS gives a marker the duration 0
        stop = stop.where(stop > rows.start)
    until_next = rows.start[is_stage].shift(-1)
    open_end = rows.start[is_stage] + epoch if epoch else until_next
    rows = rows.assign(stop=stop.fillna(open_end))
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


def _annotated(rows: list[Annotation]) -> Scores:
    """One that lasts no time has an open end."""
    start, stop, labels = zip(*rows, strict=True)
    duration = np.subtract(stop, start)
    return Scores(
        list(labels), np.array(start), duration=np.where(duration > INSTANT, duration, np.nan)
    )


def _could_join(rows: list[Annotation], others: list[Annotation]) -> list[Annotation]:
    """Those of `others` that are as open as all `rows` are, or that last where none does."""
    if not rows:
        return others
    if not any(one.lasts for one in rows):
        return [one for one in others if not one.lasts]
    start, stop = np.transpose([one[:2] for one in rows])
    middles = {one: (one.start + one.stop) / 2 for one in others if one.lasts}
    return [one for one, time in middles.items() if not ((start <= time) & (time < stop)).any()]


def _on_the_scorers_clock(rows: list[Annotation], others: list[Annotation]) -> set[str]:
    """The labels of open markers that could be stages: each begins an epoch that has no other.

    One event can do so by chance, so its label must also recur, or be as brief as a stage's code.
    """
    ticks = np.rint(np.sort([one.start for one in rows]) / _TICK).astype(int)
    epoch = np.gcd.reduce([*np.diff(ticks), round(_LONGEST_EPOCH / _TICK)])
    within = {one: round(one.start / _TICK) for one in others if not one.lasts}
    within = {one: tick for one, tick in within.items() if ticks[0] < tick < ticks[-1]}
    events = {one.label for one, at in within.items() if (at - ticks[0]) % epoch or at in ticks}
    counts = Counter(one.label for one in within if one.label not in events)
    return {label for label, count in counts.items() if count > 1 or len(label) <= _BRIEF}


def _among(path: Path, annotations: list[Annotation], coded: dict[str, str]) -> Scores | None:
    """Those that name a stage, and those that `stages.codes` gives a meaning."""
    rows = scored(annotations)
    others = sorted(set(annotations) - set(rows))
    rows += _could_join(rows, [one for one in others if names.key(one.label) in coded])
    if not rows:
        return None
    left = [one for one in _could_join(rows, others) if names.key(one.label) not in coded]
    left = [one for one in left if not one.label.lower().startswith(_OF_MNE)]
    doubtful = sorted(_on_the_scorers_clock(rows, left))
    if doubtful and not coded:
        raise SettingNeeded(
            f"{path}: the markers {', '.join(doubtful[:12])} could be stages, and would then end "
            f"the stage before them. Say so in `stages.codes`, as in {{{doubtful[0]}: Wake}}. If "
            "they are none, give the code of any stage there, such as {REM: REM}."
        )
    if left:
        labels = ", ".join(sorted({one.label for one in left})[:12])
        _log.warning("%s: these markers are not used as stages: %s.", path, labels)
    return _annotated(rows)


def _refuse_task_markers(path: Path, scores: Scores, meanings: dict[str, str]) -> None:
    """A column of events may hold anything, and `R` there is as likely a response as REM."""
    heading = " ".join(words(scores.column))
    labels = [meanings.get(names.key(label), label) for label in scores.labels]
    if not any(map(names.is_terse, set(labels) - set(meanings.values()))):
        return
    is_a_task = heading in OF_EVENTS and not names.could_be_stages(labels)
    has_ends = scores.start is not None and (scores.stop is not None or scores.duration is not None)
    if heading in (*OF_EVENTS, "label", "labels") and has_ends:
        is_a_task |= names.are_trials(labels, *_intervals(path, scores, None))
    if is_a_task:
        raise SettingNeeded(
            f"{path} could hold a task's markers ({', '.join(sorted(set(labels))[:8])}). "
            "If they are stages of sleep, say which in `stages.codes`."
        )


def _scores_in(path: Path, staging: Staging) -> Scores:
    require_content(path)
    coded = _meanings(path, staging, staging.column or "")

    def is_label(text: str) -> bool:
        return bool(names.known_stage(text)) or names.is_code(text) or names.key(text) in coded

    with reading(path):
        if path.suffix.lower() in READERS:
            return read_stored_scores(path, staging.column)
        if not eeg.header_file(path):
            scores = read_scoresheet(path, staging, is_label)
            _refuse_task_markers(path, scores, coded)
            return scores
        annotations, origin = eeg.read_annotations(path)
    found = _among(path, annotations, coded)
    if found is None:
        labels = ", ".join(list(dict.fromkeys(one.label for one in annotations))[:8]) or "none"
        raise InputError(
            f"{path} has no sleep stages among its annotations ({labels}). Name the hypnogram in "
            "`stages.path`, or say what the labels mean in `stages.codes`."
        )
    return found._replace(origin=origin)


def _own_scores(path: Path, staging: Staging, recording: Mapping[Any, Any]) -> Scores | None:
    """The recording's own stages, or else those of its markers that `codes` gives a meaning."""
    coded = _meanings(path, staging, "")
    rows = [row for key in ("stages", "markers") for row in json.loads(recording.get(key, "[]"))]
    found = _among(path, [Annotation(*row) for row in rows], coded)
    if found is None and not coded and any(names.is_code(row[2]) for row in rows):
        _log.warning(
            "The recording's numbered markers are no stages unless `stages.codes` says so."
        )
    if coded and recording and found is None:
        _log.warning(
            "No marker of the recording is among `stages.codes`, so it has no stages. If they are "
            "in a table, name it in `stages.path`."
        )
    return found


def read_stages(staging: Staging, recording: Mapping[Any, Any] | None = None) -> pd.DataFrame:
    """Bouts in order, in seconds from the first frame. NREM and SWS are one stage, `SWS`.

    `recording` holds its attributes: when it starts, and any stages in its own file.
    """
    recording = recording or {}
    path = Path(staging.path or "the recording's annotations").expanduser()
    scores = _scores_in(path, staging) if staging.path else _own_scores(path, staging, recording)
    if scores is None:
        return pd.DataFrame({"start": [], "stop": [], "stage": []})
    stages = _stages(path, scores.labels, _meanings(path, staging, scores.column))
    start, stop = _intervals(path, scores, staging.epoch)
    if (stop < start).any():
        raise InputError(f"{path}: the bout at {start[stop < start][0]:g} s ends before it starts.")
    rows = pd.DataFrame({"start": start, "stop": stop, "stage": stages})
    rows = rows.sort_values("start", kind="stable")
    bouts = _merged(path, _lasting(path, rows, staging.epoch))
    given = staging.first_frame_at
    if not staging.path and given is None:
        bouts.attrs["alignment"] = "The stages are the recording's own annotations."
        return bouts
    return aligned(path, bouts, scores, recording, given)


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
