"""A sweep's tables. Each begins with `data`, a column for each swept key, and `method`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fieldfilter.fits.comparison import ranked
from fieldfilter.scores.errors import SCORES
from fieldfilter.scores.seeds import FLAGS
from fieldfilter.scores.trust import CHECKS
from fieldfilter.sweeps.runs import Runs

_PARAMETERS = ["parameter", "estimate", "low", "high", "unit", "repeats", "with_estimate"]
_BESIDE_THE_TRUTH = ["truth", "bias", "rmse", "width", "coverage"]
_RANKING = ["rank", "evidence", "behind_best", "behind_low", "behind_high", "same_data"]


class Result(NamedTuple):
    point: Mapping[str, Any]
    method: str
    data: str  # the same for all points that see the same observations
    runs: Runs


def _labelled(results: Sequence[Result], tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for one, table in zip(results, tables, strict=True):
        identity = {"data": one.runs.scores.data.iloc[0], **one.point, "method": one.method}
        rows += [identity | row for row in table.to_dict("records")]
    keys = [key for one in results for key in one.point if key != "method"]
    own = [name for table in tables for name in table]
    words = [name for name in ("warnings", "note") if name in own]
    names = ["data", *keys, "method", *(name for name in own if name not in words), *words]
    return pd.DataFrame(rows, columns=list(dict.fromkeys(names)))


def _warnings(scores: pd.DataFrame) -> str:
    warned = scores[scores.warnings.notna() & (scores.warnings != "")].drop_duplicates("repeat")
    if warned.empty:
        return ""
    if not scores.repeat.any():
        return warned.warnings.iloc[0]
    share = f"{len(warned)} of {scores.repeat.nunique()} repeats have warnings"
    return f"{share}, such as: {warned.warnings.iloc[0]}"


def _is_an_error(name: str) -> bool:
    is_of_a_parameter = name.startswith(("median_", "error_")) and name != "median_effective_size"
    return is_of_a_parameter or name in (*SCORES, "seconds")


def _errors(runs: Runs) -> pd.DataFrame:
    """The mean over all runs, flagged ones included, and the deviation between them."""
    scores = runs.scores
    row: dict[str, Any] = {"seeds": scores.seed.nunique(), "repeats": scores.repeat.nunique()}
    for name in filter(_is_an_error, scores):
        row |= {name: scores[name].mean(), f"{name}_sd": scores[name].std()}
    if "median_f" in scores:
        row |= {"median_f_min": scores.median_f.min(), "median_f_max": scores.median_f.max()}
    row |= {f"seeds_{flag}": int(scores[flag].sum()) for flag in FLAGS if flag in scores}
    return pd.DataFrame([row | {"warnings": _warnings(scores), "note": scores.note.iloc[0]}])


def _trust(runs: Runs) -> pd.DataFrame:
    checks = [name for name in runs.scores if name in CHECKS or name.startswith("coverage_")]
    errors = [name for name in runs.scores if name.startswith("error_")]
    errors += [name for name in ("evidence", "rmse_f", "rmse_truth") if name in runs.scores]
    return pd.DataFrame(
        [dict(runs.scores[checks + errors].mean(), warnings=_warnings(runs.scores))]
    )


def _over_seeds(seeds: pd.DataFrame) -> dict[str, Any]:
    """Their interval holds the variance within the seeds and that between them."""
    row = seeds.iloc[0].to_dict()
    if len(seeds) > 1:
        mean = seeds.estimate.mean(skipna=False)
        margin = 1.96 * np.sqrt((seeds.sd**2 + (seeds.estimate - mean) ** 2).mean())
        ends = (
            (mean - margin, mean + margin) if margin >= 0 else (seeds.low.min(), seeds.high.max())
        )
        row |= {"estimate": mean, "low": ends[0], "high": ends[1]}
    return row


def _parameters(runs: Runs) -> pd.DataFrame:
    """Means over the repeats that have an estimate. If none has, the interval is its prior."""
    rows = []
    for name, own in runs.estimates.groupby("parameter", sort=False):
        repeats = pd.DataFrame([_over_seeds(seeds) for _, seeds in own.groupby("repeat")])
        known = repeats.dropna(subset="estimate")
        row = {"parameter": name, "unit": own.unit.iloc[0], "truth": repeats.truth.mean()}
        row |= {"repeats": runs.scores.repeat.nunique(), "with_estimate": len(known)}
        row |= dict((known if len(known) else repeats)[["estimate", "low", "high"]].mean())
        errors = known.estimate - known.truth
        row |= {"bias": errors.mean(), "rmse": np.sqrt((errors**2).mean())}
        row["width"] = (known.high - known.low).mean()
        row["coverage"] = known.truth.between(known.low, known.high).mean() + 0 * row["truth"]
        rows.append(row)
    has_truth = runs.estimates.truth.notna().any()
    return pd.DataFrame(rows, columns=_PARAMETERS + _BESIDE_THE_TRUTH * bool(has_truth))


def _comparison(results: Sequence[Result]) -> pd.DataFrame:
    """Runs on the same observations are ranked as the fits are, over all repeats' stretches."""
    evidence = pd.DataFrame(
        row | {"fit": index, "stage": one.data, "stretch": f"{row['repeat']} {row['stretch']}"}
        for index, one in enumerate(results)
        for row in one.runs.evidence.to_dict("records")
    )
    ranking = pd.DataFrame(columns=["fit", *_RANKING])
    if len(evidence):
        compared = ranked(evidence[evidence.groupby("stage").fit.transform("nunique") > 1])
        if len(compared):
            ranking = compared.assign(same_data=1 + pd.factorize(compared.stage)[0])
    own = [ranking.loc[ranking.fit == index, _RANKING] for index in range(len(results))]
    return _labelled(results, own)


def sweep_tables(results: Sequence[Result]) -> dict[str, pd.DataFrame]:
    def of_each(rows_of: Callable[[Runs], pd.DataFrame]) -> pd.DataFrame:
        return _labelled(results, [rows_of(one.runs) for one in results])

    return {
        "seeds": of_each(lambda runs: runs.scores),
        "errors": of_each(_errors),
        "trust": of_each(_trust),
        "parameters": of_each(_parameters),
        "comparison": _comparison(results),
    }


def swept_keys(table: pd.DataFrame) -> list[str]:
    return list(table.loc[:, "data":"method"].columns[1:-1])
