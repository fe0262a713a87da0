"""The tables of a recording's waves: by rhythm, by cycle, and by sleep stage."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.core.storage import data_label
from fieldfilter.sleep.staging import frames_by_stage, stage_at
from fieldfilter.waves import circular
from fieldfilter.waves.patterns import PATTERNS

_TRACKS = ["A", "f", "nu", "direction", "speed"]
_OF_A_RHYTHM = ["centre_frequency", "bandwidth", "share"]
_OF_A_STRETCH = [
    *("seconds", "cycles", "A", "f", "nu", "direction", "direction_margin", "concentration"),
    *("p_direction", "speed", "speed_low", "speed_high", "pattern"),
    *(f"share_{pattern}" for pattern in PATTERNS),
    *("note", "is_line"),
]
_CONCENTRATED = 0.9
_LEAST_PLANE = 0.25  # of the time with any pattern
_LEAST_PRESENT = 0.15  # of the time
_SPEED_BIAS = 0.02  # what changes of direction add to a speed; no length of time averages it out
_READINGS_PER_CYCLE = 2
ALONG_THE_LINE = "The speed is along the line: a wave that crosses it obliquely seems faster."


def _identity(rhythm: xr.Dataset) -> dict[str, Any]:
    return {
        "data": data_label(rhythm),
        "rhythm": int(rhythm.rhythm),
        "kind": str(rhythm.kind.item()),
    }


def _table(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["data", "rhythm", "kind", *columns])


def _rhythms(waves: xr.Dataset) -> list[xr.Dataset]:
    return [waves.isel(rhythm=number) for number in range(waves.sizes["rhythm"])]


def _frames(rhythm: xr.Dataset) -> pd.DataFrame:
    names = [name for name in rhythm.data_vars if rhythm[name].dims == ("time",)]
    return pd.DataFrame({name: rhythm[name].values for name in ["time", *names]})


def has_direction(rows: Any) -> Any:
    """For a row or a table: one direction is preferred, or the few cycles there are agree."""
    return (rows["p_direction"] < 0.05) | (rows["concentration"] > _CONCENTRATED)


def _travel(planes: pd.DataFrame, frames_per_cycle: float, is_line: bool) -> dict[str, Any]:
    """Estimates come from the pooled tracks. Intervals and the test come from the unpooled ones,
    whose scatter shows both the noise and how the wave itself varies."""
    readings = planes.iloc[:: max(1, round(frames_per_cycle / _READINGS_PER_CYCLE))]
    cycles = max(1, len(planes) / frames_per_cycle)
    heading = circular.heading(readings.unpooled_direction.to_numpy(), cycles)
    direction = circular.mean_direction(planes.direction.to_numpy())
    speed = planes.speed.abs().median()
    logarithms = np.log(readings.unpooled_speed.abs().dropna().to_numpy())
    sampling = circular.median_margin(logarithms, cycles)
    pooling = np.log(speed) - np.median(logarithms)
    factor = np.exp(np.linalg.norm([sampling, pooling, _SPEED_BIAS]))
    sign = np.sign(planes.speed.median()) if is_line else 1
    bounds = sorted([sign * speed / factor, sign * speed * factor])
    return {
        "nu": planes.nu.median(),
        "direction": direction,
        "direction_margin": heading.margin,
        "concentration": heading.concentration,
        "p_direction": heading.p,
        "speed": sign * speed,
        "speed_low": bounds[0],
        "speed_high": bounds[1],
    }


def _stretch(rhythm: xr.Dataset, frames: pd.DataFrame) -> dict[str, Any]:
    """Frames in a long gap do not count."""
    frames = frames[frames.A.notna()]
    step = float(rhythm.time[1] - rhythm.time[0])
    shares = frames.pattern.value_counts(normalize=True).reindex(PATTERNS, fill_value=0.0)
    present = frames[frames.pattern != "none"]
    row = {"seconds": len(frames) * step, "cycles": present.f.sum() * step, "A": frames.A.median()}
    row["is_line"] = bool(rhythm.attrs["is_line"])
    row |= {f"share_{pattern}": share for pattern, share in shares.items()}
    if len(present) <= _LEAST_PRESENT * len(frames) or row["cycles"] < 1:
        return row | {"pattern": "none", "note": "The rhythm is not clear of the noise here."}
    row |= {"f": present.f.median(), "pattern": shares.drop("none").idxmax()}
    planes = present[present.pattern == "plane"]
    if len(planes) < _LEAST_PLANE * len(present):
        return row | {"note": f"It is mostly {row['pattern']}, so it has no direction or speed."}
    row |= _travel(planes, 1 / (row["f"] * step), bool(rhythm.attrs["is_line"]))
    notes = []
    if not has_direction(row):
        notes.append("No preferred direction is shown.")
    elif row["p_direction"] >= 0.05:
        notes.append("Too few cycles are independent to test whether this direction is preferred.")
    if rhythm.attrs["is_line"]:
        notes.append(ALONG_THE_LINE)
    return row | {"note": " ".join(notes)}


def rhythm_table(waves: xr.Dataset) -> pd.DataFrame:
    rows = []
    for rhythm in _rhythms(waves):
        spectral = {name: float(rhythm[name]) for name in _OF_A_RHYTHM}
        rows.append(_identity(rhythm) | spectral | _stretch(rhythm, _frames(rhythm)))
    return _table(rows, [*_OF_A_RHYTHM, *_OF_A_STRETCH])


def stage_table(waves: xr.Dataset, stages: pd.DataFrame) -> pd.DataFrame:
    during = frames_by_stage(waves.time.values, stages)
    rows = []
    for rhythm in _rhythms(waves):
        frames = _frames(rhythm)
        identity = _identity(rhythm) | {"centre_frequency": float(rhythm.centre_frequency)}
        for stage, is_during in during.items():
            if frames.A[is_during].notna().any():
                rows.append(identity | {"stage": stage} | _stretch(rhythm, frames[is_during]))
    return _table(rows, ["centre_frequency", "stage", *_OF_A_STRETCH])


def _cycles(rhythm: xr.Dataset, stages: pd.DataFrame) -> pd.DataFrame:
    """Each whole turn of the rhythm's phase, with the values at its middle."""
    frames = _frames(rhythm)
    time = frames.time.to_numpy()
    turns = (
        frames.f.astype(float).fillna(float(rhythm.centre_frequency)) * (time[1] - time[0])
    ).cumsum()
    edges = np.interp(np.arange(turns.iloc[0], turns.iloc[-1]), turns, time)
    middles = (edges[:-1] + edges[1:]) / 2
    cycles = frames.iloc[np.searchsorted(time, middles)].assign(
        cycle=np.arange(middles.size),
        start=edges[:-1],
        stop=edges[1:],
        stage=stage_at(middles, stages),
        **_identity(rhythm),
    )
    return cycles[cycles.A.notna()]


def cycle_table(waves: xr.Dataset, stages: pd.DataFrame) -> pd.DataFrame:
    values = [name + ending for name in _TRACKS for ending in ("", "_sd")]
    empty = _table([], ["cycle", "start", "stop", "stage", "pattern", *values, "planarity"])
    tables = [_cycles(rhythm, stages)[empty.columns] for rhythm in _rhythms(waves)]
    return pd.concat(tables, ignore_index=True) if tables else empty
