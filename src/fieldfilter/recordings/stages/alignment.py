"""The one clock: where a recording's first frame lies among the times of its scoring.

Each of the two may state when it starts. What they state is used, and the rest is said.
"""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fieldfilter.recordings.stages.scored_rows import Scores

_DAY = 86400  # s
_LITTLE = 0.5  # of the shorter of the two
_ABOUT_AS_MUCH = 0.9
_EPOCH = 30  # s, by which a scoring may outlast its recording
_CURE = "If that is wrong, set `stages.first_frame_at`."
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


def _by_dates(recording: pd.Timestamp, scores: Scores, spans: _Spans) -> Alignment:
    """A date that is missing or was anonymised leaves the time of day."""
    scoring = scores.origin
    assert scoring is not None
    if not (recording.tz and scoring.tz):  # both are then read off the same wall clock
        recording, scoring = recording.tz_localize(None), scoring.tz_localize(None)
    stated = f"the recording starts at {recording:%H:%M:%S}, and the scoring at {scoring:%H:%M:%S}"
    lag = (recording - scoring).total_seconds()
    if scores.has_date and spans.overlap(lag):
        return Alignment(lag, stated)
    within_a_day = (lag + _DAY / 2) % _DAY - _DAY / 2
    lag = max([within_a_day, within_a_day - _DAY, within_a_day + _DAY], key=spans.overlap)
    if not spans.overlap(lag):
        return Alignment(0, f"{stated}, so they would not overlap, and neither start is used", True)
    if scores.has_date:
        return Alignment(lag, f"{stated}; their dates differ, and are not used", True)
    return Alignment(lag, stated)


def _of_a_cropped_recording(cropped_by: float, spans: _Spans, is_of_mne: bool) -> Alignment:
    """MNE's own annotations count from before the crop. A table may count from either moment."""
    gain = round(spans.overlap(cropped_by) - spans.overlap(0), 3)
    outlasts_it = spans.scored_until > spans.recorded + min(_EPOCH, cropped_by / 2)
    is_uncropped = bool(spans.overlap(cropped_by)) and (gain > 0 or outlasts_it or is_of_mne)
    reason = (
        f"the recording was cropped by {cropped_by:g} s and the scoring states no start, so that "
        f"is taken to count from {'before' if is_uncropped else 'after'} the crop"
    )
    return Alignment(cropped_by * is_uncropped, reason, True)


def _on_the_sessions_clock(start: float, scores: Scores, spans: _Spans) -> Alignment:
    stated = f"the recording starts at {start:g} s on its own clock"
    if start >= spans.scored_until:
        return Alignment(0, f"{stated}, after the end of the scoring, so that is not used", True)
    if scores.start is None and scores.stop is None:
        cure = "`first_frame_at: 0` would start them with the recording"
        return Alignment(start, f"{stated}, where epochs without times count from 0 ({cure})", True)
    return Alignment(start, stated)


def _from_the_first_hour(
    origin: pd.Timestamp, by_clock: Alignment | None, otherwise: Alignment, spans: _Spans
) -> Alignment:
    """Undated times from 00:10:00 on may be those of the day, or count from the first frame."""
    elapsed = (origin - origin.normalize()).total_seconds()
    least = _ABOUT_AS_MUCH * spans.overlap(-elapsed)
    if by_clock and not by_clock.is_doubtful and spans.overlap(by_clock.first_frame_at) >= least:
        if by_clock.first_frame_at == -elapsed:  # the recording starts at midnight
            return by_clock
        if elapsed:
            other = f"if its times count from the first frame, that is at {-elapsed:g} s"
            return Alignment(by_clock.first_frame_at, f"{by_clock.reason} ({other})", True)
        other = f"if they are times of day, it is at {by_clock.first_frame_at:g} s"
        return Alignment(otherwise.first_frame_at, f"its times start at 0 ({other})", True)
    if not elapsed:
        return otherwise
    cure = f"if they are times since the recording began, set `first_frame_at: {-elapsed:g}`"
    return Alignment(otherwise.first_frame_at, f"times count from its first row ({cure})", True)


def _as_stated(
    path: Path, scores: Scores, recording: Mapping[Any, Any], spans: _Spans
) -> Alignment:
    by_clock = None
    if scores.origin is not None and "start_date" in recording:
        by_clock = _by_dates(pd.Timestamp(recording["start_date"]), scores, spans)
    if scores.origin is not None and not scores.has_date and scores.origin.hour == 0:
        otherwise = _as_stated(path, scores._replace(origin=None), recording, spans)
        return _from_the_first_hour(scores.origin, by_clock, otherwise, spans)
    if by_clock:
        return by_clock
    if "cropped_by" in recording:
        return _of_a_cropped_recording(recording["cropped_by"], spans, path.suffix == ".fif")
    if recording.get("start_time"):
        return _on_the_sessions_clock(recording["start_time"], scores, spans)
    if scores.origin is not None:
        reason = f"only the scoring states a start, {scores.origin:%H:%M:%S}"
        return Alignment(0, reason, is_doubtful=bool(recording))
    who = "only the recording states" if "start_date" in recording else "neither file states"
    return Alignment(0, f"{who} a start")


def _as_given(given: float, stated: Alignment) -> Alignment:
    """The setting wins. It is in doubt where the files clearly state another moment."""
    reason = "`stages.first_frame_at` says so"
    is_clear = stated.first_frame_at != 0 and not stated.is_doubtful
    agrees = np.isclose(given, stated.first_frame_at, rtol=0, atol=1e-3)
    if is_clear and not agrees:
        return Alignment(given, f"{reason}, though {stated.reason}", is_doubtful=True)
    return Alignment(given, reason)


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
    found = _as_stated(path, scores, recording, spans)
    if given is not None:
        found = _as_given(given, found)
    words = f"The first frame is at {found.first_frame_at + 0:g} s of {path.name}: {found.reason}."
    overlap = spans.overlap(found.first_frame_at)
    is_little = overlap < _LITTLE * min(spans.recorded, spans.scored_until - spans.scored_from)
    if is_little:
        words += f" The two overlap for only {overlap:g} s."
    if found.is_doubtful or is_little:
        _log.warning("%s %s", words, _CURE)
    else:
        _log.info("%s", words)
    moved = bouts.copy()
    moved[["start", "stop"]] -= found.first_frame_at
    moved.attrs["alignment"] = words
    return moved
