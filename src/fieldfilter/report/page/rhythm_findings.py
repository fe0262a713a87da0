"""What the tables of rhythms say, in plain sentences, each with how far it can be trusted."""

from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.report.page.wording import (
    Finding,
    degrees,
    figures,
    percent,
    place,
    stage_name,
)
from fieldfilter.waves.rhythms.tables import curves
from fieldfilter.waves.shared.circular import has_direction

_VAGUE_SPEED = 3  # its interval's width, in units of the speed itself
_IN_BURSTS = 0.5  # of the time: a rhythm that is present for less comes and goes
_NO_RHYTHMS = {
    "mains": "mains",
    "harmonic": "a harmonic of slower waves",
    "pulse": "probably the pulse: it keeps a steady clock, and has one phase everywhere",
}
_SENSES = {"rotating": ("clockwise", "anticlockwise"), "radial": ("inwards to", "outwards from")}


def shape_in_words(row: Any) -> str:
    """Of a rhythm that is no plane wave, to follow "it"."""
    if row.pattern in _SENSES and not np.isnan(row.sense):
        sense = _SENSES[row.pattern][int(row.sense > 0)]
        how = f"rotates {sense} about" if row.pattern == "rotating" else f"travels {sense}"
        return f"{how} {place(row.centre_x, row.centre_y)}"
    return {
        "none": "forms no pattern across the sites",
        "uniform": "is too nearly uniform in phase to have a measurable speed",
        "split": "travels differently in the parts of the field",
        "unresolved": "has no direction or speed that the reference lets one resolve",
    }.get(row.pattern, f"is {row.pattern}, with no one direction or speed")


def part_of_the_time(row: Any) -> str:
    """The share of a pattern that the rhythm has for less than half of the time it is present."""
    share = getattr(row, f"share_{row.pattern}")
    return f", {percent(share)} of the time" if share < row.share_present / 2 else ""


def _when(row: Any) -> str:
    if row.share_present >= _IN_BURSTS:
        return ""
    share = f"{figures(100 * row.share_present)} % of the time"
    return f", in {row.bursts} bursts that fill {share}" if row.bursts > 2 else f", for {share}"


def _of_a_plane(row: Any, is_line: bool) -> str:
    speed = f"{figures(abs(row.speed))} mm/s"
    if not row.speed_high - row.speed_low <= _VAGUE_SPEED * abs(row.speed):
        speed = "an uncertain speed"
    elif row.speed_high - row.speed_low > abs(row.speed):
        speed = f"very roughly {speed}"
    if curves(row._asdict()):
        speed += f" ({figures(row.local_speed)} mm/s locally)"
    if not has_direction(row._asdict()):
        how = f"at {speed}, in no preferred direction"
    elif is_line:
        how = f"along the line, towards {'larger' if row.speed > 0 else 'smaller'} r, at {speed}"
    else:
        how = f"towards {degrees(row.direction)} at {speed}"
    if row.share_plane < row.share_present / 2:
        how += f", {percent(row.share_plane)} of the time"
    else:
        how += _when(row)
    if row.pattern != "plane":
        how += f"; more often they are {row.pattern}"
    return f"{figures(row.f)} Hz waves travel {how}."


def _of_a_stage(row: Any, is_line: bool) -> str:
    if not np.isnan(row.speed) or (row.pattern == "plane" and not is_line):
        return _of_a_plane(row, is_line)
    sentence = f"the {figures(row.f)} Hz rhythm {shape_in_words(row)}"
    if not np.isnan(row.local_speed):
        sentence += f", at a local speed of {figures(row.local_speed)} mm/s"
    return f"{sentence}{part_of_the_time(row) or _when(row)}."


def shown_rows(by_stage: pd.DataFrame, rhythm: int) -> pd.DataFrame:
    """The stages that have this rhythm. The whole recording is left out if that is only one."""
    rows = by_stage[(by_stage.rhythm == rhythm) & (by_stage.share_present > 0)]
    scored = rows[~rows.stage.isin(["all", "unclassified"])]
    is_all_in_one = len(scored) == 1 and scored.cycles.sum() > 0.9 * rows.cycles.max()
    return scored if is_all_in_one else rows[rows.stage != "unclassified"]


def _of_a_rhythm(by_stage: pd.DataFrame, rhythm: Any, is_line: bool) -> list[Finding]:
    name = f"{figures(rhythm.centre_frequency)} Hz"
    if rhythm.kind != "rhythm":
        return [Finding(f"The peak at {name} is {_NO_RHYTHMS[rhythm.kind]}.")]
    rows = shown_rows(by_stage, rhythm.rhythm)
    if rows.empty:
        return [Finding(f"The activity at {name} is not clear of the noise.", is_headline=True)]
    found = []
    for row in rows.itertuples():
        sentence = f"{stage_name(row.stage)}: {_of_a_stage(row, is_line)}"
        found.append(Finding(sentence, is_headline=True, is_in_a_table=True))
    return found


def of_waves(by_stage: pd.DataFrame, rhythms: pd.DataFrame, is_line: bool) -> list[Finding]:
    """The strongest rhythm comes first."""
    found = []
    if not (rhythms.kind == "rhythm").any():
        trust = "A rhythm needs five cycles, and a peak that stands above the spectrum beside it."
        found.append(Finding("No rhythm was found.", trust, is_headline=True))
    for rhythm in rhythms.sort_values("share", ascending=False).itertuples():
        found += _of_a_rhythm(by_stage, rhythm, is_line)
    return found
