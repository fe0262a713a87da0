"""The table that the page opens on: a row for each rhythm or kind of wave, and stage."""

from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.report.page.front_findings import stages_with_waves
from fieldfilter.report.page.rhythm_findings import part_of_the_time, shape_in_words, shown_rows
from fieldfilter.report.page.wording import figures, note_of, percent, place, stage_name
from fieldfilter.study.pooling import groups_with_waves
from fieldfilter.waves.fronts.origins import has_common_origin
from fieldfilter.waves.shared.circular import has_direction
from fieldfilter.waves.shared.notes import NO_DIRECTION

_COLUMNS = ["Wave", "Stage", "How often", "Amplitude", "Travels", "Speed (mm/s)", "Doubt"]
_NO_HEADING = "in no preferred direction"


def _with_margin(value: str, margin: float) -> str:
    return f"{value} ± {figures(margin)}" if np.isfinite(margin) else value


def _towards(row: Any) -> str:
    margin = max(row.direction_margin, 0.1) if row.direction_margin < 180 else np.nan
    return f"towards {_with_margin(str(round(row.direction) % 360), margin)}°"


def _heading(row: Any) -> str:
    return _towards(row) if has_direction(row._asdict()) else _NO_HEADING


def _speed(row: Any) -> str:
    if np.isnan(row.speed):
        local = getattr(row, "local_speed", np.nan)
        return "" if np.isnan(local) else f"{figures(local)} locally"
    return f"{figures(row.speed, 3)} ({figures(row.speed_low, 3)} to {figures(row.speed_high, 3)})"


def _amplitude(row: Any) -> str:
    if np.isnan(row.amplitude):
        return ""
    return f"{figures(row.amplitude)} {row.unit}".removesuffix(" 1")


def _of_a_rhythm(row: Any) -> list[str]:
    often = f"{percent(row.share_present)} of the time, {row.cycles:.0f} cycles"
    if row.bursts > 2 and row.share_present < 0.5:
        often = f"{row.bursts} bursts, {figures(100 * row.share_present)} % of the time"
    if np.isnan(row.speed) and row.pattern != "plane":
        travels = f"it {shape_in_words(row)}{part_of_the_time(row)}"
    elif row.share_plane < row.share_present / 2:
        travels = f"{_heading(row)}, {percent(row.share_plane)} of the time"
    else:
        travels = _heading(row)
    name = f"{figures(row.f)} Hz rhythm"
    return [name, stage_name(row.stage), often, _amplitude(row), travels, _speed(row), note_of(row)]


def _of_single_waves(row: Any) -> list[str]:
    interval = f"{figures(row.rate_low)} to {figures(row.rate_high)}"
    often = "" if np.isnan(row.rate) else f"{figures(row.rate)} a minute ({interval})"
    travels = "" if np.isnan(row.speed) else _heading(row)
    if has_common_origin(row.origin_share):
        mostly = "mostly " if row.origin_share < 1 else ""
        travels = f"{mostly}from {place(row.origin_x, row.origin_y)}"
    name = f"{row.waves} single wave{'s' * (row.waves > 1)}"
    return [name, stage_name(row.stage), often, _amplitude(row), travels, _speed(row), note_of(row)]


def _table(rows: list[list[str]]) -> pd.DataFrame:
    """With no blank column, and no doubt that another column states."""
    table = pd.DataFrame(rows, columns=_COLUMNS, dtype=str)
    is_stated = table.Travels.str.startswith(_NO_HEADING)
    shorter = table.Doubt.str.replace(NO_DIRECTION, "").str.strip()
    table["Doubt"] = table.Doubt.mask(is_stated, shorter)
    return table.loc[:, (table != "").any()]


def of_a_recording(rhythms: pd.DataFrame, fronts: pd.DataFrame) -> pd.DataFrame:
    """From the two tables by stage."""
    rows: list[list[str]] = []
    for number in rhythms.rhythm[rhythms.kind == "rhythm"].unique():
        rows += map(_of_a_rhythm, shown_rows(rhythms, number).itertuples())
    rows += map(_of_single_waves, stages_with_waves(fronts).itertuples())
    return _table(rows)


def _of_a_group(row: Any, has_groups: bool) -> list[str]:
    is_rhythm = hasattr(row, "f")
    often = f"in {row.subjects} of {row.subjects_in_group} subjects"
    if not is_rhythm and not np.isnan(row.rate):
        often = f"{_with_margin(figures(row.rate), row.rate_margin)} a minute, {often}"
    return [
        f"{figures(row.f)} Hz rhythm" if is_rhythm else "Single waves",
        f"{row.group}, {stage_name(row.stage)}" if has_groups else stage_name(row.stage),
        often,
        "",
        "" if np.isnan(row.direction) else _towards(row),
        "" if np.isnan(row.speed) else _with_margin(figures(row.speed, 3), row.speed_margin),
        note_of(row),
    ]


def of_a_study(rhythms: pd.DataFrame, fronts: pd.DataFrame) -> pd.DataFrame:
    """From the two pooled tables."""
    found = [*groups_with_waves(rhythms).itertuples(), *groups_with_waves(fronts).itertuples()]
    has_groups = fronts.group.nunique() > 1
    rows = [_of_a_group(row, has_groups) for row in found]
    return _table(rows)


def of_a_fit(parameters: pd.DataFrame, fit: str) -> pd.DataFrame:
    """Its own parameters on the whole recording, without those of the noise."""
    own = parameters[(parameters.fit == fit) & (parameters.stage == "all")]
    rows = [
        [
            row.parameter,
            "none" if np.isnan(row.estimate) else figures(row.estimate, 3),
            f"{figures(row.low, 3)} to {figures(row.high, 3)}",
            "" if row.unit in ("1", "the model's") else row.unit,
            note_of(row),
        ]
        for row in own[~own.is_noise].itertuples()
    ]
    columns = [f"Parameter of {fit}", "Estimate", "95 % interval", "Unit", "Doubt"]
    table = pd.DataFrame(rows, columns=columns, dtype=str)
    return table.loc[:, (table != "").any()]
