"""The fitted parameters of a study's recordings, pooled and contrasted by subject."""

import pandas as pd

from fieldfilter.base.multiple_tests import holm
from fieldfilter.study.contrasts import CONTRAST_COLUMNS, contrast, pairs_of_sides
from fieldfilter.study.pooling import FEWEST_SUBJECTS, TOO_FEW, agreed_direction, mean_with_margin

_KEYS = ["fit", "parameter"]


def _measure(rows: pd.DataFrame) -> str:
    """Directions are averaged round the circle."""
    return "direction" if rows.unit.iloc[0] == "degree" else "estimate"


def _by_subject(parameters: pd.DataFrame) -> pd.DataFrame:
    """The mean of a subject's recordings. An estimate that the data do not fix is no value."""
    own = parameters[~parameters.is_noise]
    is_open = own.note.astype(str).str.startswith(("not fixed", "at the edge"))
    own = own.assign(estimate=own.estimate.where(~is_open))
    keys, rows = [*_KEYS, "unit", "group", "stage", "subject"], []
    for names, one in own.groupby(keys, sort=False):
        mean = (
            agreed_direction(one.estimate) if _measure(one) == "direction" else one.estimate.mean()
        )
        rows.append([*names, mean])
    return pd.DataFrame(rows, columns=[*keys, "estimate"])


def pooled_parameters(parameters: pd.DataFrame) -> pd.DataFrame:
    """Means over subjects, each with half its 95 % interval."""
    keys, rows = [*_KEYS, "unit", "group", "stage"], []
    for names, own in _by_subject(parameters).groupby(keys, sort=False):
        values, measure = own.estimate.dropna(), _measure(own)
        found = mean_with_margin(values, measure)
        note = TOO_FEW if values.size < FEWEST_SUBJECTS else None
        rows.append([*names, values.size, found.get(measure), found.get(f"{measure}_margin"), note])
    return pd.DataFrame(rows, columns=[*keys, "subjects", "estimate", "margin", "note"])


def parameter_contrasts(parameters: pd.DataFrame) -> pd.DataFrame:
    subjects, rows = _by_subject(parameters), []
    for between in "stage", "group":
        for row, sides, enrolled in pairs_of_sides(parameters, subjects, _KEYS, between):
            values = [side.estimate for side in sides]
            rows.append(row | contrast(values, enrolled, _measure(sides[0]), on_lines=False))
    columns = [name for name in CONTRAST_COLUMNS if name != "measure" and "in_unit" not in name]
    table = pd.DataFrame(rows, columns=[*_KEYS, *columns])
    return table.assign(p_holm=holm(table.p.astype(float)))
