"""Tables over experiments and methods, from their summaries."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.staging import frames_by_stage
from fieldfilter.base.storage import PARAMETERS
from fieldfilter.scores.cross_check import mismatch, why_no_speed
from fieldfilter.scores.errors import meanings
from fieldfilter.scores.parameters import inferred
from fieldfilter.scores.seeds import FLAGS
from fieldfilter.scores.trust import (
    check_meanings,
    gives_estimates,
    is_the_papers_filter,
    strained_assumptions,
)

_WORDS = ("warnings", "note")
_APPARENT = "The speed is along r, so an oblique wave seems faster: `waves` gives its own."
_log = logging.getLogger(__name__)


def _identity(summary: xr.Dataset, point: Mapping[str, Any]) -> dict[str, Any]:
    """The leading columns of every table."""
    data = "simulated" if summary.attrs.get("simulated") else "recorded"
    if isinstance(point.get("angle"), str):  # it was aimed, and is known only now
        point = {**point, "angle": summary.attrs["angle"]}
    return {"data": data, **point, "method": summary.attrs["method"]}


def tabulated(
    rows_of: Callable[[xr.Dataset], list[dict[str, Any]]],
    summaries: Sequence[xr.Dataset],
    points: Sequence[Mapping[str, Any]],
) -> pd.DataFrame:
    """Rows may differ in their columns; a sweep's settings come first, and words last."""
    rows = []
    for summary, point in zip(summaries, points, strict=True):
        rows += [_identity(summary, point) | row for row in rows_of(summary)]
    table = pd.DataFrame(rows)
    leading = set()
    for row in rows:
        names = list(row)
        leading.update(names[: names.index("method")])
    first = [name for name in table if name in leading]
    last = [name for name in table if name in _WORDS]
    middle = [name for name in table if name not in first + last]
    return table[first + middle + last]


def _words(summary: xr.Dataset, *notes: str) -> dict[str, str]:
    """What speaks against this fit, and what holds for any fit by its method."""
    note = " ".join(
        [summary.attrs.get("caveat", summary.attrs.get("interval_caveat", "")), *notes]
    ).strip()
    return {"warnings": summary.attrs["warnings"], "note": note}


def without_medians(summary: xr.Dataset) -> xr.Dataset:
    """A recording's are given by stage, where they are held to its rhythms."""
    if is_the_papers_filter(summary):
        return summary
    return summary.drop_vars([f"median_{name}" for name in inferred(summary)])


def cross_checked(summary: xr.Dataset, waves: pd.DataFrame) -> xr.Dataset:
    """With one more warning if its f is meant to be a real frequency, and is that of no rhythm."""
    if "median_f" not in summary or summary.median_f.isnull().all():
        return summary
    warning = mismatch(float(summary.median_f.mean()), waves[waves.stage == "all"])
    if not warning or is_the_papers_filter(summary):
        return summary
    return summary.assign_attrs(warnings=f"Overall: {warning} {summary.attrs['warnings']}".strip())


def timed(summary: xr.Dataset, folder: Path) -> xr.Dataset:
    """With the seconds that each seed's run took, from the workflow's files in `folder`."""
    files = [folder / summary.attrs["method"] / f"seed{seed}.txt" for seed in summary.seed.values]
    seconds = [float(file.read_text()) for file in files]
    return summary.assign(seconds=("seed", seconds))


def seed_rows(summary: xr.Dataset) -> list[dict[str, Any]]:
    names = [name for name in summary.data_vars if summary[name].dims == ("seed",)]
    table = pd.DataFrame({name: summary[name] for name in ["seed", *names]})
    return table.assign(note=_words(summary)["note"]).to_dict("records")


def error_rows(summary: xr.Dataset) -> list[dict[str, Any]]:
    """Scores averaged over every seed, flagged ones included."""
    row: dict[str, Any] = {"seeds": summary.seed.size}
    row |= {name: float(summary[name].mean()) for name in meanings(summary) if name in summary}
    if "median_f" in summary:
        row["median_f_min"] = float(summary.median_f.min())
        row["median_f_max"] = float(summary.median_f.max())
    row |= {f"seeds_{flag}": int(summary[flag].sum()) for flag in FLAGS if flag in summary}
    return [row | _words(summary)]


def trust_rows(summary: xr.Dataset) -> list[dict[str, Any]]:
    errors = [f"error_{name}" for name in inferred(summary)]
    names = [*check_meanings(summary), "evidence", *errors, "rmse_f", "rmse_truth"]
    row = {name: float(summary[name].mean()) for name in names if name in summary}
    return [row | {"warnings": summary.attrs["warnings"]}]


def _why_no_estimates(stage: xr.Dataset, row: dict[str, Any], rhythms: pd.DataFrame | None) -> str:
    """A stage is judged by its own frames, since each may have a wave of its own."""
    if is_the_papers_filter(stage):
        return ""
    if not gives_estimates(stage):
        return " ".join(["The fit fails its checks here.", *strained_assumptions(stage)])
    return mismatch(row["f"], rhythms) if "f" in row and rhythms is not None else ""


def _stage_row(
    summary: xr.Dataset, frames: np.ndarray, rhythms: pd.DataFrame | None
) -> dict[str, Any]:
    """Each seed's median over `frames`, then the mean and the deviation of those over seeds.

    `_sd` is the median of a frame's total deviation.
    """
    row: dict[str, Any] = {"seconds": frames.sum() * float(summary.time[1] - summary.time[0])}
    tracks = {name: summary[f"{name}_by_seed"].load()[:, frames] for name in inferred(summary)}
    has_wave = set(PARAMETERS) <= set(tracks)
    if has_wave:
        tracks["speed"] = tracks["f"] / tracks["nu"]
    for name, track in tracks.items():
        medians = pd.Series(track.median("time"))
        row[name] = medians.mean()
        row[f"{name}_seed_sd"] = medians.std()
        if f"{name}_sd" in summary:
            row[f"{name}_sd"] = float(summary[f"{name}_sd"].load()[frames].median())
    if fault := _why_no_estimates(summary.isel(time=frames), row, rhythms):
        return dict.fromkeys(row, np.nan) | {"seconds": row["seconds"]} | _words(summary, fault)
    if not has_wave:
        return row | _words(summary)
    reason = why_no_speed(row, rhythms)
    if reason:
        row |= {"speed": np.nan, "speed_seed_sd": np.nan}
    return row | _words(summary, reason or _APPARENT)


def stage_rows(
    summary: xr.Dataset, stages: pd.DataFrame, waves: pd.DataFrame | None = None
) -> list[dict[str, Any]]:
    """A row for all frames after the burn-in, and one for each stage among them.

    `waves` is the table by stage of the search for waves.
    """
    time = summary.time.values
    burn_in = min(summary.attrs["burn_in_frames"], time.size // 2)
    rows = []
    for stage, frames in frames_by_stage(time, stages).items():
        frames[:burn_in] = False
        if frames.any():
            rhythms = None if waves is None else waves[waves.stage == stage]
            rows.append({"stage": stage} | _stage_row(summary, frames, rhythms))
    if len(stages) and len(rows) == 1:
        _log.warning("No sleep stage falls within the recording. Check stages.first_frame_at.")
    return rows


TABLES: dict[str, Callable[[xr.Dataset], list[dict[str, Any]]]] = {
    "errors": error_rows,
    "seeds": seed_rows,
    "trust": trust_rows,
}
