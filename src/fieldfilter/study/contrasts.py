"""Differences between stages and between groups, with the subject as the unit.

Stages are compared within subjects, by the paired t-test. Groups are compared by Welch's test, or
within subjects if the same ones are in both. A study makes many such tests, so beside each p
stands Holm's, which holds the chance of any false finding in the whole table to its level.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from fieldfilter.study.pooling import (
    AGREEING,
    FEWEST_SUBJECTS,
    MEASURES,
    TOO_FEW,
    by_subject,
    centred,
    concentration,
)
from fieldfilter.waves import circular

COLUMNS = [
    *("rhythm", "rhythm_frequency", "measure", "between", "first", "second", "within", "paired"),
    *("subjects_first", "subjects_second", "difference", "low", "high", "p", "p_holm", "note"),
]
_NO_STAGES = ("all", "unclassified", "artifact")


def _outcome(test: Any) -> dict[str, Any]:
    low, high = test.confidence_interval()
    return {"low": low, "high": high, "p": test.pvalue}


def _paired(first: pd.Series, second: pd.Series, measure: str) -> dict[str, Any]:
    changes = (second - first).dropna()
    if measure == "direction":
        changes = circular.turn(changes, 0)
    row = {"paired": True, "subjects_first": changes.size, "subjects_second": changes.size}
    if changes.size < FEWEST_SUBJECTS:
        return row | {"difference": changes.mean(), "note": TOO_FEW}
    if measure == "direction" and concentration(changes) < AGREEING:
        return row | {"note": "The subjects' directions do not change alike."}
    mean, distances = centred(changes, measure)
    mean = circular.turn(mean, 0) if measure == "direction" else mean
    return row | {"difference": mean} | _outcome(stats.ttest_1samp(mean + distances, 0))


def _independent(first: pd.Series, second: pd.Series, measure: str) -> dict[str, Any]:
    row = {"paired": False, "subjects_first": first.size, "subjects_second": second.size}
    first_mean, first_distances = centred(first, measure)
    second_mean, second_distances = centred(second, measure)
    difference = second_mean - first_mean
    if measure == "direction":
        difference = circular.turn(second_mean, first_mean)
    if min(first.size, second.size) < FEWEST_SUBJECTS:
        return row | {"difference": difference, "note": TOO_FEW}
    if measure == "direction" and min(map(concentration, (first, second))) < AGREEING:
        return row | {"note": "The subjects of a group share no direction."}
    test = stats.ttest_ind(difference + second_distances, first_distances, equal_var=False)
    return row | {"difference": difference} | _outcome(test)


def _compared(subjects: pd.DataFrame, between: str, within: str) -> Iterator[dict[str, Any]]:
    """Every pair of the values of the column `between`, at each value of the column `within`."""
    # Optical amplitudes are scaled recording by recording, so only stages can be compared by them.
    measures = [name for name in MEASURES if between == "stage" or name != "A"]
    for (rhythm, place), rows in subjects.groupby(["rhythm", within], sort=False):
        sides = {
            name: side.set_index("subject") for name, side in rows.groupby(between, sort=False)
        }
        for (first, one), (second, other) in combinations(sides.items(), 2):
            is_paired = between == "stage" or one.index.isin(other.index).any()
            compare = _paired if is_paired else _independent
            names = {"rhythm": rhythm, "between": between, "first": first, "second": second}
            for measure in measures:
                found = compare(one[measure].dropna(), other[measure].dropna(), measure)
                yield names | {"within": place, "measure": measure} | found


def holm(p: pd.Series) -> pd.Series:
    rising = p.dropna().sort_values()
    return (rising * np.arange(rising.size, 0, -1)).cummax().clip(upper=1).reindex(p.index)


def contrast_table(by_stage: pd.DataFrame) -> pd.DataFrame:
    """`difference` is the second less the first, and `low` and `high` are its 95 % interval."""
    subjects = by_subject(by_stage)
    rows = list(_compared(subjects[~subjects.stage.isin(_NO_STAGES)], "stage", "group"))
    rows += _compared(subjects[~subjects.stage.isin(_NO_STAGES[1:])], "group", "stage")
    table = pd.DataFrame(rows, columns=COLUMNS)
    table["rhythm_frequency"] = table.rhythm.map(
        by_stage.groupby("rhythm").centre_frequency.median()
    )
    table["p_holm"] = holm(table.p.astype(float))
    return table
