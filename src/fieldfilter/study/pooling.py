"""A study's recordings side by side, and pooled with the subject as the unit.

Cycles of one animal, and its recordings, are not independent evidence about animals. So each
subject gives one value, and every interval comes from the scatter between subjects.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from fieldfilter.waves import circular
from fieldfilter.waves.tables import has_direction

MEASURES = ["f", "speed", "direction", "A"]
FEWEST_SUBJECTS = 3
TOO_FEW = f"Too few subjects: an interval or a test needs {FEWEST_SUBJECTS}."
AGREEING = 0.6  # the concentration above which subjects share a direction
_SAME_RHYTHM = 1.8  # the largest ratio of two recordings' frequencies


def _matched(rhythms: pd.DataFrame) -> np.ndarray:
    """For each row of (id, centre_frequency), the study's rhythm, numbered by rising frequency.

    The nearest frequencies are joined first, but never two of one recording.
    """
    if len(rhythms) < 2:
        return np.zeros(len(rhythms), int)
    octaves = np.log2(rhythms.centre_frequency.to_numpy(float))
    distances = np.abs(np.subtract.outer(octaves, octaves))
    ids = rhythms.id.to_numpy()
    distances[ids[:, None] == ids] = 100
    tree = linkage(squareform(distances, checks=False), "complete")
    clusters = fcluster(tree, np.log2(_SAME_RHYTHM), "distance")
    middles = pd.Series(octaves).groupby(clusters).transform("median")
    return middles.rank(method="dense").to_numpy(int) - 1


def side_by_side(tables: list[pd.DataFrame], members: list[dict[str, str]]) -> pd.DataFrame:
    """The recordings' tables by stage as one, without harmonics and mains.

    A recording that has no rhythm keeps one row, which says so.
    """
    parts = []
    for table, member in zip(tables, members, strict=True):
        rows = table[table.kind == "rhythm"].drop(columns="kind")
        if rows.empty:
            rows = rows.reindex([0]).assign(
                stage="all", pattern="none", note="No rhythm was found."
            )
        parts.append(rows.assign(**member))
    rows = pd.concat(parts, ignore_index=True).rename(columns={"rhythm": "own_rhythm"})
    found = rows.dropna(subset="own_rhythm").drop_duplicates(["id", "own_rhythm"])
    matches = found[["id", "own_rhythm"]].assign(rhythm=pd.array(_matched(found), "Int64"))
    rows = rows.merge(matches, "left", on=["id", "own_rhythm"])
    leading = ["data", "id", "subject", "group", "rhythm"]
    return rows[leading + [name for name in rows if name not in leading]]


def by_subject(by_stage: pd.DataFrame) -> pd.DataFrame:
    """One row for each rhythm, group, stage and subject: the mean of its recordings."""
    rows = by_stage.astype(dict.fromkeys([*MEASURES, "p_direction", "concentration"], float))
    rows["direction"] = rows.direction.where(has_direction(rows))
    means = dict.fromkeys(MEASURES, "mean") | {"direction": circular.mean_direction}
    return (
        rows.groupby(["rhythm", "group", "stage", "subject"], sort=False).agg(means).reset_index()
    )


def concentration(degrees: pd.Series) -> float:
    return float(abs(circular.unit_vectors(degrees.to_numpy()).mean()))


def centred(values: pd.Series, measure: str) -> tuple[float, pd.Series]:
    """The mean, and each value's distance from it. Directions go the shorter way round."""
    if measure != "direction":
        return values.mean(), values - values.mean()
    mean = circular.mean_direction(values.to_numpy())
    return mean, pd.Series(circular.turn(values.to_numpy(), mean))


def _estimate(values: pd.Series, measure: str) -> dict[str, float]:
    estimate: dict[str, float] = {f"{measure}_subjects": values.size}
    if values.empty or (measure == "direction" and concentration(values) < AGREEING):
        return estimate
    mean, distances = centred(values, measure)
    margin = (
        circular.margin(distances.var(), values.size) if values.size >= FEWEST_SUBJECTS else np.nan
    )
    return {**estimate, measure: mean, f"{measure}_margin": margin}


def pooled_table(by_stage: pd.DataFrame) -> pd.DataFrame:
    """Means over subjects, each with half its 95 % interval."""
    rows = []
    enrolled = by_stage.groupby("group").subject.nunique()
    for (rhythm, group, stage), subjects in by_subject(by_stage).groupby(
        ["rhythm", "group", "stage"], sort=False
    ):
        row: dict[str, Any] = {"rhythm": rhythm, "group": group, "stage": stage}
        row |= {"subjects": subjects.f.count(), "subjects_in_group": enrolled[group]}
        for measure in "f", "speed", "direction":
            row |= _estimate(subjects[measure].dropna(), measure)
        if row["subjects"] < FEWEST_SUBJECTS or 0 < row["speed_subjects"] < FEWEST_SUBJECTS:
            row["note"] = TOO_FEW
        elif row["direction_subjects"] and "direction" not in row:
            row["note"] = "The subjects share no direction."
        rows.append(row)
    columns = ["rhythm", "group", "stage", "subjects", "subjects_in_group", "f", "f_margin"]
    columns += [
        name + end for name in ("speed", "direction") for end in ("", "_margin", "_subjects")
    ]
    return pd.DataFrame(rows, columns=[*columns, "note"]).sort_values("rhythm", kind="stable")
