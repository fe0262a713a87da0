"""What the tables of rhythms say, in plain sentences, each with how far it can be trusted."""

from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.page.wording import Finding, figures, note_of, percent, stage_name
from fieldfilter.waves.tables import has_direction

_VAGUE_SPEED = 3  # its interval's width, in units of the speed itself


def _of_a_stretch(row: Any, is_line: bool) -> tuple[str, str]:
    if row.pattern == "none":
        return f"the {figures(row.centre_frequency)} Hz rhythm is not clear of the noise.", ""
    cycles = f"{row.cycles:.0f} cycles"
    if np.isnan(row.speed):
        share = getattr(row, f"share_{row.pattern}")
        trust = f"That pattern holds {percent(share)} of the time, over {cycles}."
        return (
            f"the {figures(row.f)} Hz rhythm is {row.pattern}, with no one direction or speed.",
            trust,
        )
    speed = f"{figures(abs(row.speed))} mm/s"
    intervals = f"{figures(row.speed_low, 3)} to {figures(row.speed_high, 3)} mm/s"
    if row.speed_high - row.speed_low > _VAGUE_SPEED * abs(row.speed):
        speed = "an uncertain speed"
    if not has_direction(row._asdict()):
        how = f"at {speed}, in no preferred direction"
    elif is_line:
        how = f"along the line, towards {'larger' if row.speed > 0 else 'smaller'} r, at {speed}"
    else:
        how = f"towards {round(row.direction) % 360} degrees at {speed}"
        if row.direction_margin < 180:
            intervals = f"±{max(row.direction_margin, 0.1):.1f} degrees, {intervals}"
    if row.share_plane < 0.5:
        how += f", {percent(row.share_plane)} of the time"
    if row.pattern != "plane":
        how += f"; more often they are {row.pattern}"
    plane = f"A plane wave {percent(row.share_plane)} of the time, over {cycles}."
    trust = f"95 %: {intervals}. {plane}"
    return f"{figures(row.f)} Hz waves travel {how}.", f"{trust} {note_of(row)}".strip()


def of_waves(by_stage: pd.DataFrame, rhythms: pd.DataFrame, is_line: bool) -> list[Finding]:
    """The strongest rhythm comes first."""
    if rhythms.empty:
        trust = "A rhythm needs five cycles, and a peak that stands above the spectrum beside it."
        return [Finding("No rhythm was found.", trust, is_headline=True)]
    found = []
    for rank, rhythm in enumerate(rhythms.sort_values("share", ascending=False).itertuples()):
        if rhythm.kind != "rhythm":
            what = "mains" if rhythm.kind == "mains" else "a harmonic of a slower rhythm"
            found.append(Finding(f"The peak at {figures(rhythm.centre_frequency)} Hz is {what}."))
            continue
        is_shown = (by_stage.rhythm == rhythm.rhythm) & (by_stage.stage != "unclassified")
        for row in by_stage[is_shown].itertuples():
            sentence, trust = _of_a_stretch(row, is_line)
            is_headline = row.stage == "all" or rank == 0
            found.append(Finding(f"{stage_name(row.stage)}: {sentence}", trust, is_headline))
    return found
