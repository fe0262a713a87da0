"""A study's recordings side by side, and pooled with the subject as the unit.

Cycles of one animal, and its recordings, are not independent evidence about animals. So each
subject gives one value, and every interval comes from the scatter between subjects.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from fieldfilter.study.agreement import p_of_agreement
from fieldfilter.waves.shared import circular
from fieldfilter.waves.shared.circular import has_direction

FEWEST_SUBJECTS = 3
TOO_FEW = f"Too few subjects: an interval or a test needs {FEWEST_SUBJECTS}."
LEVEL = 0.05  # of every test
_SAME_RHYTHM = 1.8  # the largest ratio of two recordings' frequencies
NO_RATE = "A recording has no rate, so its group has none. See the recordings' notes."


class Kind(NamedTuple):
    """The columns of a table of rhythms, or of single waves."""

    keys: list[str]  # what tells its rows apart, beside the recording and the stage
    pooled: list[str]
    amplitude: str


RHYTHMS = Kind(["rhythm"], ["f", "speed", "direction"], "A")
FRONTS = Kind([], ["rate", "speed", "direction"], "amplitude")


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
    """The recordings' tables by stage as one, of the peaks that are rhythms.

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


def fronts_side_by_side(tables: list[pd.DataFrame], members: list[dict[str, str]]) -> pd.DataFrame:
    parts = [table.assign(**member) for table, member in zip(tables, members, strict=True)]
    rows = pd.concat(parts, ignore_index=True)
    leading = ["data", "id", "subject", "group"]
    return rows[leading + [name for name in rows if name not in leading]]


def by_subject(by_stage: pd.DataFrame, kind: Kind = RHYTHMS) -> pd.DataFrame:
    """One row for each group, stage and subject (and rhythm): the mean of its recordings.

    The sign of a speed along a line is its direction, which is pooled apart. Whether a recording
    has a rate depends on its waves, so the rates of the others do not stand for their group.
    """
    measures = [name for name in (*kind.pooled, "A", "amplitude") if name in by_stage]
    rows = by_stage.astype(dict.fromkeys([*measures, "p_direction", "concentration"], float))
    rows["speed"] = rows.speed.abs()
    rows["direction"] = rows.direction.where(has_direction(rows))
    if kind == FRONTS:
        all_have_one = rows.rate.notna().groupby([rows.group, rows.stage]).transform("all")
        rows["rate"] = rows.rate.where(all_have_one)
    means = dict.fromkeys(measures, "mean") | {"direction": agreed_direction}
    keys = [*kind.keys, "group", "stage", "subject"]
    return rows.groupby(keys, sort=False).agg(means).reset_index()


def agreed_direction(degrees: pd.Series) -> float:
    """Of one subject's recordings. If one is at right angles to their mean, there is none."""
    mean = circular.mean_direction(degrees.to_numpy())
    return np.nan if (circular.turn(degrees, mean).abs() >= 90 - 1e-6).any() else mean


def is_on_lines(by_stage: pd.DataFrame) -> bool:
    return "is_line" in by_stage and bool(by_stage.is_line.dropna().astype(bool).any())


def centred(values: pd.Series, measure: str) -> tuple[float, pd.Series]:
    """The mean, and each value's distance from it. Directions go the shorter way round."""
    if measure != "direction":
        return values.mean(), values - values.mean()
    mean = circular.mean_direction(values.to_numpy())
    return mean, circular.turn(values, mean)


def mean_with_margin(values: pd.Series, measure: str) -> dict[str, float]:
    if values.empty:
        return {}
    mean, distances = centred(values, measure)
    if values.size < FEWEST_SUBJECTS:
        return {measure: mean}
    return {measure: mean, f"{measure}_margin": circular.margin(distances.var(), values.size)}


def _pooled(subjects: pd.DataFrame, kind: Kind, on_lines: bool) -> dict[str, Any]:
    first = kind.pooled[0]
    directions = subjects.direction.dropna()
    row: dict[str, Any] = {
        "subjects": len(subjects) if kind == FRONTS else subjects.f.count(),
        "speed_subjects": subjects.speed.count(),
        "direction_subjects": directions.size,
        "p_direction": p_of_agreement(directions.to_numpy(), on_lines),
    }
    row |= mean_with_margin(subjects[first].dropna(), first)
    row |= mean_with_margin(subjects.speed.dropna(), "speed")
    if row["p_direction"] < LEVEL:
        row |= mean_with_margin(directions, "direction")
    if row["subjects"] < FEWEST_SUBJECTS or 0 < row["speed_subjects"] < FEWEST_SUBJECTS:
        row["note"] = TOO_FEW
    elif directions.size and "direction" not in row:
        row["note"] = f"No shared direction is shown by the {directions.size} that have one."
    if kind == FRONTS and "rate" not in row:
        row["note"] = f"{NO_RATE} {row.get('note', '')}".strip()
    return row


def groups_with_waves(pooled: pd.DataFrame) -> pd.DataFrame:
    """The rows of either kind of pooled table that have something to tell."""
    has_some = pooled.f > 0 if "f" in pooled else pooled.rate != 0
    return pooled[has_some & (pooled.stage != "unclassified")]


def pooled_table(by_stage: pd.DataFrame, kind: Kind = RHYTHMS) -> pd.DataFrame:
    """Means over subjects, each with half its 95 % interval."""
    enrolled = by_stage.groupby("group").subject.nunique()
    keys = [*kind.keys, "group", "stage"]
    rows = []
    for names, subjects in by_subject(by_stage, kind).groupby(keys, sort=False):
        row = dict(zip(keys, names, strict=True))
        row["subjects_in_group"] = enrolled[row["group"]]
        rows.append(row | _pooled(subjects, kind, is_on_lines(by_stage)))
    columns = [*keys, "subjects", "subjects_in_group", kind.pooled[0], f"{kind.pooled[0]}_margin"]
    columns += ["speed", "speed_margin", "speed_subjects"]
    columns += ["direction", "direction_margin", "direction_subjects", "p_direction", "note"]
    return pd.DataFrame(rows, columns=columns).sort_values(kind.keys, kind="stable")
