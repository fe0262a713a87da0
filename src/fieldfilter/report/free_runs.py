"""A fitted model's free runs, held to the recording's rhythm and to its single waves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import bdtr

from fieldfilter.report.likeness import ASPECTS, LEEWAY
from fieldfilter.waves.fronts import tables as of_fronts
from fieldfilter.waves.rhythms.tables import rhythm_table
from fieldfilter.waves.shared.circular import has_direction, mean_direction, turn

RUNS = 4
_RATE_RATIO, _SPEED_RATIO, _DEGREES = 1.25, 1.5, 30  # that still count as alike
_SKEW = 0.05  # a difference in L-skewness that does so too
_LEVEL = 0.05
_SCATTER = 2.5  # standard deviations between the runs
_NO_STAGES = pd.DataFrame(columns=["start", "stop", "stage"])
_RHYTHM = ["f", "direction", "speed"]
_FRONTS = ["waves_a_minute", "waves_direction", "waves_speed"]
_LIKENESS = [f"{aspect}_{kind}" for aspect in ASPECTS for kind in ("distance", "limit")]


def _measures(row: pd.Series, first: str, names: list[str]) -> dict[str, float]:
    direction = row.direction if has_direction(row) else np.nan
    return dict(zip(names, [row[first], direction, row.speed], strict=True))


def of_the_rhythm(waves: xr.Dataset, near: float = np.nan) -> dict[str, float]:
    """The strongest one, or that whose frequency is `near`."""
    rhythms = rhythm_table(waves).query("kind == 'rhythm'").dropna(subset="f")
    if rhythms.empty:
        return dict.fromkeys(_RHYTHM, np.nan)
    merit = rhythms.share if np.isnan(near) else -np.log(rhythms.f.astype(float) / near).abs()
    return _measures(rhythms.loc[merit.idxmax()], "f", _RHYTHM)


def of_single_waves(fronts: xr.Dataset) -> dict[str, float]:
    single = of_fronts.stage_table(fronts, _NO_STAGES).iloc[0]
    return _measures(single, "rate", _FRONTS) | single[["waves", "seconds"]].to_dict()


def _p_of_counts(own: Any, recorded: Mapping[str, Any]) -> float:
    """By the exact test of two Poisson counts: five waves against eleven show no difference."""
    counts = [(own.waves, own.seconds), (recorded["waves"], recorded["seconds"])]
    (fewer, seconds), (more, others) = sorted(counts, key=lambda one: one[0] / one[1])
    return 2 * float(bdtr(fewer, round(fewer + more), seconds / (seconds + others)))


def has_its_shape(skews: np.ndarray, recorded: np.ndarray) -> bool:
    """Smooth noise can match the rate and the speed of sharp waves, but not their skew."""
    between_halves = 2 * recorded.std(ddof=1) / np.sqrt(recorded.size)
    return bool(abs(skews.mean() - recorded.mean()) <= max(_SKEW, LEEWAY * between_halves))


def judged_single_waves(
    each: Sequence[Mapping[str, float]], recorded: Mapping[str, Any], is_shaped_alike: bool = True
) -> dict[str, Any]:
    """A measure is alike if it is near the recording's, or if chance could make the difference."""
    runs = pd.DataFrame(each).astype(float)
    rate, direction, speed = _FRONTS
    row: dict[str, Any] = {rate: runs[rate].mean(), speed: runs[speed].abs().median()}
    row[direction] = (
        mean_direction(runs[direction].dropna().to_numpy()) if runs[direction].count() else np.nan
    )
    if not recorded[rate] > 0:
        return row | {"differs_in": ""}
    errors = {
        direction: (turn(runs[direction], recorded[direction]), _DEGREES),
        speed: (np.log(runs[speed].abs() / abs(recorded[speed])), np.log(_SPEED_RATIO)),
    }
    is_alike = {}
    for name, (own, tolerance) in errors.items():
        own = pd.Series(own)
        is_alike[name] = abs(own.mean()) <= np.fmax(tolerance, _SCATTER * own.std())
    could_be_chance = np.mean([_p_of_counts(one, recorded) > _LEVEL for one in runs.itertuples()])
    is_near = 1 / _RATE_RATIO < row[rate] / recorded[rate] < _RATE_RATIO
    is_alike[rate] = is_near or (
        could_be_chance >= 0.5 and _p_of_counts(runs.sum(), recorded) > _LEVEL / 10
    )
    is_alike[rate] &= runs.waves.any()
    differing = [name for name in _FRONTS if not np.isnan(recorded[name]) and not is_alike[name]]
    differing += [] if is_shaped_alike else ["waves_shape"]
    return row | {
        "makes_single_waves": "no" if differing else "yes",
        "differs_in": " ".join(differing),
    }


def beside_the_recording(
    recorded: dict[str, float], free: Mapping[str, dict[str, Any]]
) -> pd.DataFrame:
    """`makes_single_waves` is blank where the recording has none, or no rate."""
    rows: list[dict[str, Any]] = [{"data": "the recording", "fit": None, **recorded}]
    failed = {"makes_rhythm": "no", "makes_single_waves": "no" if recorded["waves"] > 0 else None}
    rows += [{"data": "simulated", "fit": fit} | failed | own for fit, own in free.items()]
    verdicts = ["makes_rhythm", "makes_single_waves", "differs_in"]
    return pd.DataFrame(
        rows, columns=["data", "fit", *verdicts, *_LIKENESS, *_RHYTHM, *_FRONTS, "note"]
    )
