"""Differences between stages and between groups, with the subject as the unit.

Stages are compared within subjects, by the paired t-test. Groups are compared by Welch's test, or
within subjects if both hold the same ones. A study makes many such tests, so beside each p stands
Holm's, which holds the chance of any false finding in the whole table to its level.

Directions can be averaged only if the subjects agree on them. So a difference of directions needs
that test to pass too, and its p is the larger of the two.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from fieldfilter.base.multiple_tests import holm
from fieldfilter.study.agreement import p_of_agreement
from fieldfilter.study.pooling import (
    FEWEST_SUBJECTS,
    LEVEL,
    NO_RATE,
    RHYTHMS,
    TOO_FEW,
    Kind,
    by_subject,
    centred,
    is_on_lines,
)
from fieldfilter.waves.shared import circular

CONTRAST_COLUMNS = [
    *("measure", "between", "first", "second", "within", "paired", "subjects_first"),
    *("subjects_second", "difference", "low", "high", "p", "p_holm", "note"),
    *("difference_in_unit", "low_in_unit", "high_in_unit"),
]
_NO_STAGES = ("all", "unclassified", "artifact")


def _t_test(difference: float, variance: float, freedom: float) -> dict[str, float]:
    error = np.sqrt(max(variance, 0))
    half = stats.t.ppf(1 - LEVEL / 2, freedom) * error
    with np.errstate(divide="ignore", invalid="ignore"):  # all subjects may have one value
        p = 2 * stats.t.sf(abs(difference) / error, freedom)
    return {"difference": difference, "low": difference - half, "high": difference + half, "p": p}


def _if_agreed(test: dict[str, float], samples: list[pd.Series], on_lines: bool) -> dict[str, Any]:
    p = max(p_of_agreement(sample.to_numpy(), on_lines) for sample in samples)
    if p >= LEVEL:
        return {"note": "The subjects' directions do not agree well enough to be compared."}
    return test | {"p": np.maximum(p, test["p"])}


def _paired(first: pd.Series, second: pd.Series, measure: str, on_lines: bool) -> dict[str, Any]:
    changes = (second - first).dropna()
    row = {"paired": True, "subjects_first": changes.size, "subjects_second": changes.size}
    mean, distances = centred(changes, measure)
    if measure == "direction":
        mean = -circular.turn(0, mean)  # a half turn is +180
    if changes.size < FEWEST_SUBJECTS:
        return row | {"difference": mean, "note": TOO_FEW}
    test = _t_test(mean, distances.var() / changes.size, changes.size - 1)
    return row | (_if_agreed(test, [changes], on_lines) if measure == "direction" else test)


def _overlapping_test(difference: float, first: pd.Series, second: pd.Series) -> dict[str, float]:
    """The t-test for partially overlapping samples (Derrick, Russ, Toher and White, 2017).

    It uses every subject. With none in both groups, it is Welch's test.
    """
    errors = np.array([first.var() / first.size, second.var() / second.size])
    welch = errors.sum() ** 2 / (errors**2 @ [1 / (first.size - 1), 1 / (second.size - 1)] + 1e-300)
    shared = first.index.intersection(second.index)
    if shared.size < FEWEST_SUBJECTS or first[shared].std() * second[shared].std() == 0:
        return _t_test(difference, errors.sum(), max(welch, 1))
    covariance = first[shared].corr(second[shared]) * first.std() * second.std()
    variance = errors.sum() - 2 * covariance * shared.size / (first.size * second.size)
    unshared = 1 - 2 * shared.size / (first.size + second.size)
    return _t_test(difference, variance, shared.size - 1 + (welch - shared.size + 1) * unshared)


def _unpaired(first: pd.Series, second: pd.Series, measure: str, on_lines: bool) -> dict[str, Any]:
    row = {"paired": False, "subjects_first": first.size, "subjects_second": second.size}
    first_mean, first_distances = centred(first, measure)
    second_mean, second_distances = centred(second, measure)
    difference = second_mean - first_mean
    if measure == "direction":
        difference = -circular.turn(first_mean, second_mean)
    if min(first.size, second.size) < FEWEST_SUBJECTS:
        return row | {"difference": difference, "note": TOO_FEW}
    test = _overlapping_test(difference, first_distances, second_distances)
    return row | (_if_agreed(test, [first, second], on_lines) if measure == "direction" else test)


def _listed(what: str, subjects: set[str]) -> str:
    return f"{what}: {', '.join(sorted(subjects))}." if subjects else ""


def contrast(
    sides: list[pd.Series], enrolled: list[set[str]], measure: str, on_lines: bool
) -> dict[str, Any]:
    """`enrolled` holds each side's subjects, with or without a value."""
    first, second = (side.dropna() for side in sides)
    if enrolled[0] == enrolled[1]:
        found = _paired(first, second, measure, on_lines)
        left_out = enrolled[0] - set(first.index.intersection(second.index))
        overlap = ""
    else:
        found = _unpaired(first, second, measure, on_lines)
        left_out = (enrolled[0] - set(first.index)) | (enrolled[1] - set(second.index))
        overlap = _listed("These subjects are in both groups", enrolled[0] & enrolled[1])
    notes = [found.get("note"), overlap, _listed("Left out for want of a value", left_out)]
    return found | {"note": " ".join(filter(None, notes)) or np.nan}


def _in_the_recorded_unit(stages: list[pd.DataFrame]) -> dict[str, float]:
    """`A` is in millivolts even for optical data."""
    first, second = (stage.amplitude for stage in stages)
    found = _paired(first, second, "amplitude", on_lines=False)
    return {f"{name}_in_unit": found.get(name, np.nan) for name in ("difference", "low", "high")}


def pairs_of_sides(
    recordings: pd.DataFrame, subjects: pd.DataFrame, keys: list[str], between: str
) -> Iterator[tuple[dict[str, Any], list[pd.DataFrame], list[set[str]]]]:
    """Every pair of stages within each group, or every pair of groups within each stage.

    Each comes as the start of its row, its two sides by subject, and those enrolled in them.
    """
    members = {group: set(rows.subject) for group, rows in recordings.groupby("group")}
    within, skipped = ("group", _NO_STAGES) if between == "stage" else ("stage", _NO_STAGES[1:])
    subjects = subjects[~subjects.stage.isin(skipped)]
    for (*names, place), rows in subjects.groupby([*keys, within], sort=False):
        sides = {name: one.set_index("subject") for name, one in rows.groupby(between, sort=False)}
        for pair in combinations(sides, 2):
            row = dict(zip(keys, names, strict=True))
            row |= {"between": between, "first": pair[0], "second": pair[1], "within": place}
            enrolled = [members[place if between == "stage" else name] for name in pair]
            yield row, [sides[name] for name in pair], enrolled


def _compared(by_stage: pd.DataFrame, kind: Kind, between: str) -> Iterator[dict[str, Any]]:
    # Amplitudes depend on each animal's electrodes or indicator, so groups are not compared.
    measures = [*kind.pooled, kind.amplitude] if between == "stage" else kind.pooled
    subjects = by_subject(by_stage, kind)
    for row, sides, enrolled in pairs_of_sides(by_stage, subjects, kind.keys, between):
        for measure in measures:
            values = [side[measure] for side in sides]
            found = contrast(values, enrolled, measure, is_on_lines(by_stage))
            if measure == "rate" and any(side.isna().any() for side in values):
                found["note"] = NO_RATE
            if measure == kind.amplitude:
                found |= _in_the_recorded_unit(sides)
            yield row | {"measure": measure} | found


def contrast_table(by_stage: pd.DataFrame, kind: Kind = RHYTHMS) -> pd.DataFrame:
    """`difference` is the second less the first, and `low` and `high` are its 95 % interval."""
    rows = [*_compared(by_stage, kind, "stage"), *_compared(by_stage, kind, "group")]
    table = pd.DataFrame(rows, columns=[*kind.keys, *CONTRAST_COLUMNS])
    if kind == RHYTHMS:
        frequencies = by_stage.groupby("rhythm").centre_frequency.median()
        table.insert(1, "rhythm_frequency", table.rhythm.map(frequencies))
    units = by_stage.unit.dropna().unique()
    table["unit"] = " or ".join(units)
    table["unit"] = table.unit.where(table.measure == kind.amplitude)
    table["p_holm"] = holm(table.p.astype(float))
    return table
