"""What the table of single waves says, in plain sentences."""

from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.report.page.wording import (
    Finding,
    degrees,
    figures,
    note_of,
    place,
    stage_name,
)
from fieldfilter.waves.fronts.origins import has_common_origin
from fieldfilter.waves.shared.circular import has_direction

_FEWEST_FOR_A_RATE = 10  # waves; fewer are counted


def _how_many(row: Any) -> str:
    found = f"{row.waves} single wave{'s' * (row.waves > 1)}"
    if np.isnan(row.rate):
        return f"{found}, whose rate is not known"
    if row.waves < _FEWEST_FOR_A_RATE:
        return f"{found} in {figures(row.seconds)} s"
    return f"{figures(row.rate)} single waves a minute"


def _of_a_stage(row: Any) -> str:
    if np.isnan(row.speed):
        return f"{_how_many(row)}, with no measurable speed."
    if has_common_origin(row.origin_share):
        where = f"{'mostly ' * (row.origin_share < 1)}from near {place(row.origin_x, row.origin_y)}"
    elif has_direction(row._asdict()):
        where = f"on average towards {degrees(row.direction)}"
    else:
        where = "in no preferred direction"
    proviso = ", if the reference is silent" * (row.reference == "silent")
    return f"{_how_many(row)}, {where}, at {figures(row.speed)} mm/s{proviso}."


def stages_with_waves(by_stage: pd.DataFrame) -> pd.DataFrame:
    """Those with more than could be false. The whole is left out if one stage has nearly all."""
    rows = by_stage[(by_stage.waves > by_stage.most_false) & (by_stage.stage != "unclassified")]
    scored = rows[rows.stage != "all"]
    return scored if len(scored) == 1 and scored.waves.sum() > 0.9 * rows.waves.max() else rows


def of_fronts(by_stage: pd.DataFrame) -> list[Finding]:
    if not by_stage.waves.any():
        verb = "was found" if by_stage.rate.notna().any() else "could be counted"
        row = by_stage.iloc[0]
        least = row.get("surely_found_from", np.nan)
        height = f" of {figures(least)} {row.unit} or more" if least > 0 else ""
        return [Finding(f"No single wave{height} {verb}.", note_of(row), is_headline=True)]
    found = []
    for row in stages_with_waves(by_stage).itertuples():
        sentence = f"{stage_name(row.stage)}: {_of_a_stage(row)}"
        found.append(Finding(sentence, is_headline=True, is_in_a_table=True))
    return found
