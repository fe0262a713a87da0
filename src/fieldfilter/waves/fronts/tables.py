"""The tables of a recording's single waves: one row for each wave, and one for each sleep stage."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree
from scipy.special import gammaincinv

from fieldfilter.base.staging import frames_by_stage, stage_at
from fieldfilter.base.storage import data_label
from fieldfilter.waves.fronts.completeness import are_many_lost, least_amplitude
from fieldfilter.waves.fronts.notes import doubts_of_a_stage, why_no_rate
from fieldfilter.waves.fronts.settings import FALSE_DISCOVERY_RATE, PATTERNS
from fieldfilter.waves.shared import circular
from fieldfilter.waves.shared.sites import drawn_positions

_OF_A_FRONT = [
    *("pattern", "amplitude", "extent", "direction", "planarity", "speed", "speed_sd"),
    *("origin_x", "origin_y"),
]
# The intervals and the test use these, since the pooled values agree by construction.
_UNPOOLED = ["unpooled_speed", "unpooled_direction", "unpooled_origin_x", "unpooled_origin_y"]
_OF_A_STAGE = [
    *("data", "stage", "seconds", "waves", "rate", "rate_low", "rate_high", "most_false"),
    *("surely_found_from", "amplitude"),
    *("direction", "direction_margin", "concentration", "p_direction"),
    *("speed", "speed_low", "speed_high", "origin_x", "origin_y", "origin_margin", "origin_share"),
    *(f"share_{pattern}" for pattern in PATTERNS),
    *("unit", "is_line", "reference", "note"),
]
_SAME_ORIGIN = 0.1  # of the field's diagonal
_FEWEST_FOR_A_SCATTER = 3  # waves


def _rows(fronts: xr.Dataset) -> pd.DataFrame:
    names = ["front", "time", *_OF_A_FRONT, *_UNPOOLED]
    return pd.DataFrame({name: fronts[name].values for name in names})


def front_table(fronts: xr.Dataset, stages: pd.DataFrame) -> pd.DataFrame:
    rows = _rows(fronts).assign(
        data=data_label(fronts),
        stage=stage_at(fronts.time.values, stages),
        unit=fronts.amplitude.units,
    )
    return rows[["data", "front", "time", "stage", *_OF_A_FRONT, "unit"]]


def _recorded_seconds(fronts: xr.Dataset, stages: pd.DataFrame) -> dict[str, float]:
    """For "all" and for each stage. Gaps do not count."""
    starts, stops = fronts.recorded_from.values, fronts.recorded_until.values
    edges = np.column_stack([starts, stops]).ravel()
    ends = np.cumsum(stops - starts)
    recorded_by = np.column_stack([ends - (stops - starts), ends]).ravel()
    seconds = {"all": float(ends[-1])}
    for stage, bouts in stages.groupby("stage", sort=False):
        before, after = np.interp([bouts.start, bouts.stop], edges, recorded_by)
        seconds[str(stage)] = float((after - before).sum())
    return seconds


def _rate(count: int, seconds: float) -> dict[str, float]:
    """A minute, with Garwood's exact interval for a Poisson count."""
    minutes = seconds / 60
    low = gammaincinv(count, 0.025) if count else 0
    high = gammaincinv(count + 1, 0.975)
    return {"rate": count / minutes, "rate_low": low / minutes, "rate_high": high / minutes}


def _direction(waves: pd.DataFrame) -> dict[str, float]:
    direction = circular.mean_direction(waves.direction.to_numpy())
    unpooled = waves.unpooled_direction.to_numpy()
    heading = circular.heading(unpooled, len(waves))
    pooling = circular.turn(direction, circular.mean_direction(unpooled))
    margin = min(np.hypot(heading.margin, pooling), 180)
    return {
        "direction": direction,
        "direction_margin": margin if len(waves) >= _FEWEST_FOR_A_SCATTER else np.nan,
        "concentration": heading.concentration,
        "p_direction": heading.p,
    }


def _speed(waves: pd.DataFrame, in_all: int) -> dict[str, float]:
    """`waves` are those that have a speed, of so many `in_all`."""
    speed = waves.speed.median()
    logarithms = np.log(waves.unpooled_speed.to_numpy())
    sampling = circular.median_margin(logarithms, len(waves))
    pooling = np.log(speed) - np.median(logarithms)
    # The waves may all share their error, since they share their sites, paths and reference.
    of_one_wave = 2 * (waves.speed_sd / waves.speed).median()
    factor = np.exp(np.linalg.norm([sampling, pooling, of_one_wave]))
    # If all the others are faster, the median of all lies at a higher quantile of these.
    share_with_a_speed = len(waves) / in_all
    median_of_all = np.quantile(logarithms, 0.5 / share_with_a_speed)
    censoring = np.exp(median_of_all - np.median(logarithms))
    return {"speed": speed, "speed_low": speed / factor, "speed_high": speed * factor * censoring}


def _origin_margin(waves: pd.DataFrame, x: float, y: float) -> float:
    offsets = pd.DataFrame({"x": waves.unpooled_origin_x - x, "y": waves.unpooled_origin_y - y})
    count = offsets.x.count()
    if count < _FEWEST_FOR_A_SCATTER:
        return np.nan
    sampling = circular.margin(np.pi / 2 * offsets.var().sum(), count)
    pooling = np.sqrt((offsets.median() ** 2).sum())
    return float(np.hypot(sampling, pooling))


def _commonest_origin(waves: pd.DataFrame, radius: float) -> dict[str, float]:
    """The middle of the disc that holds most origins, and the share of the waves that it holds."""
    starting = waves[waves.origin_x.notna()]
    if starting.empty:
        return {"origin_share": 0}
    points = starting[["origin_x", "origin_y"]].fillna(0).to_numpy()  # a line has no y
    counts = KDTree(points).query_ball_point(points, radius, return_length=True)
    near = starting[np.linalg.norm(points - points[counts.argmax()], axis=1) <= radius]
    x, y = near.origin_x.median(), near.origin_y.median()
    return {
        "origin_x": x,
        "origin_y": y,
        "origin_margin": _origin_margin(near, x, y),
        "origin_share": len(near) / len(waves),
    }


def _stage(
    fronts: xr.Dataset, waves: pd.DataFrame, seconds: float, most_false: float, are_lost: bool
) -> dict[str, Any]:
    row: dict[str, Any] = {"seconds": seconds, "waves": len(waves), "most_false": most_false}
    no_rate = why_no_rate(fronts, are_lost)
    if not no_rate:
        row |= _rate(len(waves), seconds)
    if 0 < len(waves) <= most_false:
        return row | {"note": f"So few waves could all be false ones. {no_rate}".strip()}
    shares = waves.pattern.value_counts(normalize=True).reindex(PATTERNS, fill_value=0.0)
    row |= {f"share_{pattern}": share for pattern, share in shares.items()}
    row["amplitude"] = np.nan if are_lost else waves.amplitude.median()
    travelling = waves[waves.speed.notna()]
    # The fastest waves are those that get no speed. If they are most, the median is not known.
    if 2 * len(travelling) > len(waves):
        diagonal = np.linalg.norm(np.ptp(drawn_positions(fronts), axis=0))
        row |= _direction(travelling) | _speed(travelling, len(waves))
        row |= _commonest_origin(waves, _SAME_ORIGIN * float(diagonal))
    doubts = [*doubts_of_a_stage(fronts, row, travelling), no_rate]
    return row | {"note": " ".join(doubts).strip()}


def _where_many_are_lost(
    fronts: xr.Dataset, stages: pd.DataFrame, most_false: dict[str, float]
) -> dict[str, bool]:
    """A stage whose waves could all be false tells nothing of true ones, and goes by the others."""
    found = frames_by_stage(fronts.time.values, stages)
    faint = frames_by_stage(fronts.faint_time.values, stages)
    own = {
        stage: are_many_lost(fronts.isel(front=found[stage], faint=faint[stage]))
        for stage in most_false
        if found[stage].sum() + faint[stage].sum() > most_false[stage]
    }
    anywhere = any(own.values())
    return dict.fromkeys(most_false, anywhere) | own | {"all": anywhere}


def stage_table(fronts: xr.Dataset, stages: pd.DataFrame) -> pd.DataFrame:
    waves = _rows(fronts)
    seconds = _recorded_seconds(fronts, stages)
    shared = {
        "data": data_label(fronts),
        "unit": fronts.amplitude.units,
        "reference": fronts.attrs["reference"],
        "surely_found_from": max(fronts.attrs["surely_found_from"], least_amplitude(fronts)),
        "is_line": bool(fronts.attrs["is_line"]),
    }
    during = frames_by_stage(fronts.time.values, stages)
    during = {stage: is_during for stage, is_during in during.items() if seconds[stage] > 0}
    false_a_second = FALSE_DISCOVERY_RATE * len(waves) / seconds["all"]
    most_false = {stage: false_a_second * seconds[stage] for stage in during}
    are_lost = _where_many_are_lost(fronts, stages, most_false)
    rows = []
    for stage, is_during in during.items():
        row = _stage(fronts, waves[is_during], seconds[stage], most_false[stage], are_lost[stage])
        rows.append(shared | {"stage": stage} | row)
    return pd.DataFrame(rows, columns=_OF_A_STAGE)
