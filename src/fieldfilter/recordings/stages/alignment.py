"""The one clock: where a recording's first frame lies among the times of its scoring.

Each of the two may state when it starts. Where that leaves a choice, the user must make it.
"""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fieldfilter.base.errors import SettingNeeded
from fieldfilter.recordings.stages.scored_rows import Scores

_DAY = 86400  # s
_LITTLE = 0.5  # of the shorter of the two
_EPOCH = 30  # s, by which a scoring may outlast its recording
_SAME_MOMENT = 1  # s
_SAME_ZONE = 900  # s: no two time zones are nearer
_log = logging.getLogger(__name__)


class Alignment(NamedTuple):
    first_frame_at: float  # s, on the scoring's clock
    reason: str
    is_doubtful: bool = False


class _Spans(NamedTuple):
    scored_from: float  # s, on the scoring's clock
    scored_until: float
    recorded: float  # s; infinite if it is not known

    def overlap(self, first_frame_at: float) -> float:
        until = min(self.scored_until, first_frame_at + self.recorded)
        return max(0, until - max(self.scored_from, first_frame_at))


def _either(one: Alignment, other: Alignment, spans: _Spans) -> Alignment:
    """Of two readings, the one that is possible. If both are, there is doubt."""
    if abs(one.first_frame_at - other.first_frame_at) <= _SAME_MOMENT:
        return one
    possible = [reading for reading in (one, other) if spans.overlap(reading.first_frame_at)]
    if len(possible) == 1:
        return possible[0]
    reason = f"{one.reason}; but it is at {other.first_frame_at + 0:g} s if {other.reason}"
    return Alignment(one.first_frame_at, reason, is_doubtful=True)


def _by_dates(
    recording: pd.Timestamp, scoring: pd.Timestamp, has_date: bool, spans: _Spans
) -> Alignment:
    """A lone zone is that of the wall clock. But programs write UTC wherever they run."""
    has_lone_utc = {recording.utcoffset(), scoring.utcoffset()} == {None, pd.Timedelta(0)}
    if not (recording.tz and scoring.tz):
        recording, scoring = recording.tz_localize(None), scoring.tz_localize(None)
    shown = "%Y-%m-%d %H:%M:%S%z" if has_date else "%H:%M:%S%z"
    stated = f"the recording starts at {recording:{shown}}, and the scoring at {scoring:{shown}}"
    lag = (recording - scoring).total_seconds()
    if not has_date or not spans.overlap(lag):
        within_a_day = (lag + _DAY / 2) % _DAY - _DAY / 2
        lag = max([within_a_day, within_a_day - _DAY, within_a_day + _DAY], key=spans.overlap)
        if not spans.overlap(lag):
            return Alignment(lag, f"{stated}, so they do not overlap", is_doubtful=True)
        if has_date:
            return Alignment(lag, f"{stated}, if their dates do not count", is_doubtful=True)
    if has_lone_utc and abs(lag) >= _SAME_ZONE:
        return Alignment(lag, f"{stated}, but only one says that this is UTC", is_doubtful=True)
    return Alignment(lag, stated)


def _is_of_mne(path: Path) -> bool:
    if path.suffix != ".txt":
        return path.suffix == ".fif"
    with path.open("rb") as file:
        return file.readline().startswith(b"# MNE-Annotations")


def _of_a_cropped_recording(cropped_by: float, spans: _Spans, is_of_mne: bool) -> Alignment:
    """MNE's own annotations count from before the crop. A table may count from either moment."""
    before = Alignment(cropped_by, "the scoring counts from before the recording was cropped")
    outlasts_it = spans.scored_until > spans.recorded + min(_EPOCH, cropped_by / 2)
    if is_of_mne or (outlasts_it and spans.overlap(cropped_by)):
        return before
    return _either(before, Alignment(0, "it counts from after the crop"), spans)


def _without_dates(
    path: Path, scores: Scores, recording: Mapping[Any, Any], spans: _Spans
) -> Alignment:
    if "cropped_by" in recording:
        return _of_a_cropped_recording(recording["cropped_by"], spans, _is_of_mne(path))
    start = recording.get("start_time")
    if not start:
        who = "only the recording states" if "start_date" in recording else "neither file states"
        return Alignment(0, f"{who} a start")
    stated = Alignment(start, f"the recording starts at {start:g} s on its own clock")
    has_times = scores.start is not None or scores.stop is not None
    if has_times and spans.overlap(start):
        return stated
    return _either(stated, Alignment(0, "the scoring counts from the first frame"), spans)


def _as_stated(
    path: Path, scores: Scores, recording: Mapping[Any, Any], spans: _Spans
) -> Alignment:
    origin = scores.origin
    if origin is None:
        return _without_dates(path, scores, recording, spans)
    elapsed = (origin - origin.normalize()).total_seconds()
    if scores.has_date and origin.date() == pd.Timestamp(0).date():  # as MNE writes undated ones
        return Alignment(recording.get("cropped_by", 0) - elapsed, "its dates only count seconds")
    if not scores.has_date and not elapsed:
        return _without_dates(path, scores, recording, spans)
    if "start_date" in recording:
        by_clock = _by_dates(pd.Timestamp(recording["start_date"]), origin, scores.has_date, spans)
    elif recording.get("start_time") and not elapsed:
        return _without_dates(path, scores, recording, spans)
    else:
        reason = f"only the scoring states a start, {origin:%H:%M:%S}, and both begin together"
        by_clock = Alignment(0, reason, is_doubtful=bool(recording))
    if scores.has_date or origin.hour:
        return by_clock
    return _either(by_clock, Alignment(-elapsed, "its times count from the first frame"), spans)


def aligned(
    path: Path,
    bouts: pd.DataFrame,
    scores: Scores,
    recording: Mapping[Any, Any],
    given: float | None,
) -> pd.DataFrame:
    """`bouts` in seconds from the first frame. Their attribute `alignment` says how, in words.

    `recording` holds its attributes, and `given` is the setting `first_frame_at`.
    """
    spans = _Spans(bouts.start.min(), bouts.stop.max(), recording.get("recorded_seconds", np.inf))
    first_frame_at, reason, is_doubtful = _as_stated(path, scores, recording, spans)
    if is_doubtful and given is None:
        raise SettingNeeded(
            f"It is not clear where the recording starts in {path}. The first frame would be at "
            f"{first_frame_at + 0:g} s: {reason}. Check that this is its scoring, and set "
            "`stages.first_frame_at`."
        )
    is_overruled = False
    if given is not None:
        is_clear = first_frame_at != 0 and not is_doubtful
        is_overruled = is_clear and not np.isclose(given, first_frame_at, rtol=0, atol=1e-3)
        first_frame_at = given
        reason = "`stages.first_frame_at` says so" + f", though {reason}" * is_overruled
    words = f"The first frame is at {first_frame_at + 0:g} s of {path.name}: {reason}."
    overlap = spans.overlap(first_frame_at)
    is_little = overlap < _LITTLE * min(spans.recorded, spans.scored_until - spans.scored_from)
    if is_little:
        words += f" The two overlap for only {overlap:g} s."
    _log.log(logging.WARNING if is_overruled or is_little else logging.INFO, "%s", words)
    moved = bouts.copy()
    moved[["start", "stop"]] -= first_frame_at
    moved.attrs["alignment"] = words
    return moved
