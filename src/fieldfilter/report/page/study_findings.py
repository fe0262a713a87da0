"""What a study's pooled tables and contrasts say, in plain sentences."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.report.page.wording import Finding, degrees, figures, note_of, stage_name
from fieldfilter.study.pooling import FEWEST_SUBJECTS, LEVEL, groups_with_waves

_UNITS = {"f": "Hz", "speed": "mm/s", "direction": "degrees", "rate": "a minute"}
_NAMES = {"f": "frequency", "A": "amplitude"}


def _how_they_travel(row: Any) -> str:
    """A value that only some of the subjects have comes with their count."""

    def among(count: int) -> str:
        return f" (in {count} of {row.subjects} subjects)" if count < row.subjects else ""

    words = f"at {figures(row.speed)} mm/s{among(row.speed_subjects)}"
    if np.isnan(row.direction):
        return words
    return f"towards {degrees(row.direction)}{among(row.direction_subjects)} {words}"


def _of_a_group(row: Any, has_groups: bool) -> Finding:
    who = stage_name(row.stage)
    if has_groups:
        who = row.group if row.stage == "all" else f"{row.group}, {row.stage}"
    if hasattr(row, "f"):
        what = f"{figures(row.f)} Hz waves"
    elif np.isnan(row.rate):
        what = "single waves, whose rate is not known,"
    else:
        what = f"{figures(row.rate)} single waves a minute"
    how = "have no one speed" if np.isnan(row.speed) else f"travel {_how_they_travel(row)}"
    is_headline = row.stage == "all" and 2 * row.subjects > row.subjects_in_group
    return Finding(f"{who}: {what} {how}.", is_headline=is_headline, is_in_a_table=True)


def _of_a_contrast(row: Any) -> Finding:
    unit = _UNITS.get(row.measure) or row.unit
    if row.measure not in _UNITS:
        in_unit = {name: getattr(row, f"{name}_in_unit") for name in ("difference", "low", "high")}
        row = row._replace(**in_unit)
    change = "higher" if row.difference > 0 else "lower"
    if row.measure == "direction":
        change = "further anticlockwise" if row.difference > 0 else "further clockwise"
    place = "" if row.within == "all" else f" ({row.within})"
    whose = "single waves"
    if hasattr(row, "rhythm_frequency"):
        whose = f"{figures(row.rhythm_frequency)} Hz rhythm"
    what = f"The {_NAMES.get(row.measure, row.measure)} of the {whose}"
    by = f"{figures(abs(row.difference))} {unit}"
    sentence = f"{what} is {by} {change} in {row.second} than in {row.first}{place}."
    subjects = (
        row.subjects_first if row.paired else f"{row.subjects_first} and {row.subjects_second}"
    )
    trust = f"95 %: {figures(row.low, 3)} to {figures(row.high, 3)} {unit}; {subjects} subjects; "
    trust += f"p = {row.p_holm:.1g} after Holm's correction. {note_of(row)}"
    return Finding(sentence, trust.strip(), is_headline=True)


def _of_a_parameter(row: Any) -> Finding:
    change = f"{figures(abs(row.difference))} {'higher' if row.difference > 0 else 'lower'}"
    sentence = f"In {row.fit}, {row.parameter} is {change} in {row.second} than in {row.first}"
    sentence += "." if row.within == "all" else f" ({row.within})."
    trust = f"95 %: {figures(row.low, 3)} to {figures(row.high, 3)}; "
    trust += f"p = {row.p_holm:.1g} after Holm's correction. {note_of(row)}"
    return Finding(sentence, trust.strip(), is_headline=True)


def of_parameters(contrasts: pd.DataFrame) -> list[Finding]:
    return _of_contrasts(contrasts, "fitted parameters", _of_a_parameter)


def _of_contrasts(
    contrasts: pd.DataFrame, what: str, said: Callable[[Any], Finding] = _of_a_contrast
) -> list[Finding]:
    tested = contrasts[contrasts.p.notna()]
    clear = tested[tested.p_holm < LEVEL].sort_values("p")
    found = [said(row) for row in clear.itertuples()]
    if len(tested) and clear.empty:
        sentence = f"None of the {len(tested)} differences in {what} is clear."
        trust = "That does not show them to be zero: see their intervals in the table of contrasts."
        found.append(Finding(sentence, trust, is_headline=True))
    smaller_side = np.minimum(contrasts.subjects_first, contrasts.subjects_second)
    untested = (smaller_side < FEWEST_SUBJECTS).sum()
    if untested:
        sentence = f"{untested} of {len(contrasts)} comparisons of {what} have too few subjects."
        trust = f"A test needs {FEWEST_SUBJECTS} on each side."
        found.append(Finding(sentence, trust, is_headline=tested.empty))
    return found


def of_a_study(pooled: pd.DataFrame, contrasts: pd.DataFrame) -> list[Finding]:
    """Of its rhythms, or of its single waves."""
    what = "rhythms" if "f" in pooled else "single waves"
    shown = groups_with_waves(pooled)
    if shown.empty:
        return [Finding(f"No {what} were found in any recording.", is_headline=True)]
    groups = [_of_a_group(row, pooled.group.nunique() > 1) for row in shown.itertuples()]
    return _of_contrasts(contrasts, what) + groups
