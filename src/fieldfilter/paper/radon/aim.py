"""The angles along and across a recording's strongest rhythm."""

import pandas as pd

from fieldfilter.base.errors import InputError


def aimed_angle(rhythms: pd.DataFrame, aim: str) -> float:
    """`rhythms` is the table of that name, and `aim` is "along" or "across"."""
    travelling = rhythms[(rhythms.kind == "rhythm") & rhythms.direction.notna()]
    if travelling.empty:
        raise InputError(
            "`angles: auto` needs a rhythm that travels, and none was found: see "
            "waves/tables/rhythms.csv. List the angles instead, such as [0, 90]."
        )
    direction = travelling.sort_values("share").direction.iloc[-1]
    return float(round(direction + (90 if aim == "across" else 0)) % 360)
