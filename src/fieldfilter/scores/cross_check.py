"""A line filter always reports one wave. The search for waves says whether that wave is there."""

import numpy as np
import pandas as pd

_NEAR = 0.12  # of a rhythm's frequency


def matching_rhythm(f: float, rhythms: pd.DataFrame) -> pd.Series | None:
    """Of the rows of the waves' `by_stage` table for one stage, that at the frequency `f`."""
    present = rhythms[rhythms.f.notna()]
    distances = np.minimum(abs(abs(f) / present.f - 1), abs(abs(f) / present.centre_frequency - 1))
    return present.loc[distances.idxmin()] if (distances < _NEAR).any() else None


def mismatch(f: float, rhythms: pd.DataFrame) -> str:
    """A warning, or nothing."""
    if matching_rhythm(f, rhythms) is not None:
        return ""
    found = ", ".join(f"{one:.3g} Hz" for one in rhythms.f.dropna()) or "none"
    return f"The median f matches no rhythm that `waves` finds ({found}), so no medians are given."


def why_no_speed(row: dict[str, float], rhythms: pd.DataFrame | None) -> str:
    """Nothing, if the row's f and nu are those of a travelling wave."""
    for name in "nu", "f":
        if not abs(row[name]) > 2 * row[f"{name}_sd"]:
            return f"{name} is within 2 sigma of zero, so no speed is given."
    if rhythms is None:
        return ""
    rhythm = matching_rhythm(row["f"], rhythms)
    if rhythm is None:
        return "`waves` finds no rhythm at this f, so no speed is given."
    if np.isnan(rhythm.speed):
        return f"The rhythm at this f is {rhythm.pattern}, not a plane wave, so no speed is given."
    return ""
