"""A fitted model's free run, measured as the recording was, and held to the recording's waves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import bdtr

from fieldfilter.waves.fronts import tables as of_fronts
from fieldfilter.waves.rhythms.tables import rhythm_table
from fieldfilter.waves.shared.circular import has_direction, turn

FREQUENCY_RATIO, SPEED_RATIO, RATE_RATIO, DEGREES = 1.25, 1.5, 2, 30  # that still count as alike
_LEVEL = 0.05
_NO_STAGES = pd.DataFrame(columns=["start", "stop", "stage"])
_RHYTHM = ["f", "direction", "speed"]
_FRONTS = ["waves_a_minute", "waves_direction", "waves_speed"]


def _measures(row: pd.Series, first: str, names: list[str]) -> dict[str, float]:
    direction = row.direction if has_direction(row) else np.nan
    return dict(zip(names, [row[first], direction, row.speed], strict=True))


def measured(waves: xr.Dataset, fronts: xr.Dataset, near: float = np.nan) -> dict[str, float]:
    """The strongest rhythm, or that whose frequency is `near`, and the single waves."""
    row = dict.fromkeys(_RHYTHM, np.nan)
    rhythms = rhythm_table(waves).query("kind == 'rhythm'").dropna(subset="f")
    if len(rhythms):
        merit = rhythms.share if np.isnan(near) else -np.log(rhythms.f.astype(float) / near).abs()
        row = _measures(rhythms.loc[merit.idxmax()], "f", _RHYTHM)
    single = of_fronts.stage_table(fronts, _NO_STAGES).iloc[0]
    return row | _measures(single, "rate", _FRONTS) | single[["waves", "seconds"]].to_dict()


def _counts_could_be_chance(own: Mapping[str, Any], recorded: Mapping[str, Any]) -> bool:
    """By the exact test of two Poisson counts: five waves against eleven show no difference."""
    if not own["waves"] > 0:
        return False
    slower = min(own, recorded, key=lambda one: one["waves_a_minute"])
    share_of_the_time = slower["seconds"] / (own["seconds"] + recorded["seconds"])
    in_all = round(own["waves"] + recorded["waves"])
    return bool(bdtr(slower["waves"], in_all, share_of_the_time) > _LEVEL / 2)


def _differences(
    own: Mapping[str, Any], recorded: Mapping[str, Any], names: list[str], ratio: float
) -> list[str]:
    """Those of the recording's measures that the free run lacks or misses."""
    first, direction, speed = names
    is_alike = {
        first: 1 / ratio <= own[first] / recorded[first] <= ratio,
        direction: abs(turn(own[direction], recorded[direction])) <= DEGREES,
        speed: 1 / SPEED_RATIO <= abs(own[speed] / recorded[speed]) <= SPEED_RATIO,
    }
    if names == _FRONTS:
        is_alike[first] |= _counts_could_be_chance(own, recorded)
    return [name for name in names if not np.isnan(recorded[name]) and not is_alike[name]]


def beside_the_recording(
    recorded: dict[str, float], free: Mapping[str, dict[str, float]]
) -> pd.DataFrame:
    """`makes_rhythm` and `makes_single_waves` are blank where the recording has none."""
    kinds = {
        "makes_rhythm": (_RHYTHM, FREQUENCY_RATIO),
        "makes_single_waves": (_FRONTS, RATE_RATIO),
    }
    rows: list[dict[str, Any]] = [{"data": "the recording", "fit": None, **recorded}]
    for fit, own in free.items():
        row: dict[str, Any] = {
            "data": "simulated",
            "fit": fit,
            **dict.fromkeys(recorded, np.nan),
            **own,
        }
        missed = []
        for column, (names, ratio) in kinds.items():
            if recorded[names[0]] > 0:
                differing = _differences(row, recorded, names, ratio)
                row[column] = "no" if differing else "yes"
                missed += differing
        rows.append(row | {"differs_in": " ".join(missed)})
    return pd.DataFrame(
        rows, columns=["data", "fit", *_RHYTHM, *_FRONTS, *kinds, "differs_in", "note"]
    )
