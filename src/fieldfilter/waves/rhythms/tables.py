"""The tables of a recording's rhythms: as a whole, by sleep stage, and cycle by cycle."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from fieldfilter.base.staging import frames_by_stage, stage_at
from fieldfilter.base.storage import data_label, own_unit
from fieldfilter.waves.rhythms.common_plane import RESOLVED
from fieldfilter.waves.rhythms.maps import peak_times
from fieldfilter.waves.rhythms.patterns import PATTERNS
from fieldfilter.waves.shared import circular
from fieldfilter.waves.shared.notes import ALONG_THE_LINE, NO_DIRECTION, doubts_of_a_plane
from fieldfilter.waves.shared.peak_search import LEAST_CYCLES

_TRACKS = ["A", "f", "nu", "direction", "speed"]
_CURVED = ["local_speed", "centre_x", "centre_y", "sense"]
_OF_A_RHYTHM = ["centre_frequency", "bandwidth", "share"]
_OF_A_STAGE = [
    *("seconds", "cycles", "A", "f", "nu", "direction", "direction_margin", "concentration"),
    *("p_direction", "speed", "speed_low", "speed_high", "pattern"),
    *(f"share_{pattern}" for pattern in PATTERNS),
    *("share_present", "bursts", *_CURVED, "amplitude", "unit", "is_line", "note"),
]
_OFTEN = 0.25  # of the time that a rhythm is present; chance names a pattern a tenth as often
_CURVING = 0.8  # of a plane wave's speed: noise alone lowers the local speed by less
_SPILL = 15  # cycles by which the band-pass may carry a rhythm over into the next stage
_STRAY = 0.01  # of all bursts, and of a stage's time: over hours, noise may make as many
_READINGS_PER_CYCLE = 2  # more would only repeat each other
_MOST_FRAMES = 10**6  # bounds the memory
_NOTES = {
    "none": "It forms no pattern that shuffled sites would not form too.",
    "split": (
        "The parts of the field differ, so no one plane wave describes it. Analyse each part by a "
        "mask of its own, or as its own row of a study."
    ),
    "unresolved": (
        "The unknown reference leaves its direction and speed unresolved: it may be a wave much "
        "longer than the array, or may not travel at all."
    ),
}
_IF_EVEN = (
    "The unknown reference leaves the speed unresolved. The value holds if the amplitude is even "
    "across the sites, and may be wrong by a factor of two."
)
_HIDDEN = (
    "It has no speed: the unknown reference hides that, and this band holds no steady rhythm whose "
    "amplitude could be taken as even. Its single waves may have one."
)
_WRONG_POSITIONS = "Check the positions too: a reversed connector looks the same."
_OF_THE_REFERENCE = {
    "split": _WRONG_POSITIONS,
    "uniform": (
        "That holds as it was recorded. What all channels share may be the reference's own, or a "
        "wave much longer than the array."
    ),
    "standing": (
        "With an unknown reference, that may also be one phase with an uneven amplitude. "
        + _WRONG_POSITIONS
    ),
}


def _identity(rhythm: xr.Dataset) -> dict[str, Any]:
    return {"data": data_label(rhythm), "rhythm": int(rhythm.rhythm), "kind": rhythm.kind.item()}


def _table(waves: xr.Dataset, rows: Any, columns: list[str]) -> pd.DataFrame:
    """`A` is in the prepared recording's unit, and `amplitude` is the same in the recorded one."""
    table = pd.DataFrame(rows, columns=["data", "rhythm", "kind", *columns])
    unit, factor = own_unit(waves, waves.A.units)
    return table.assign(amplitude=factor * table.A, unit=unit)


def thinned(waves: xr.Dataset) -> xr.Dataset:
    """A night's tracks are read at fewer frames, though still twice in any rhythm's cycle."""
    step = 1 + waves.time.size // _MOST_FRAMES
    if step > 1 and waves.rhythm.size:
        frames_per_cycle = 1 / float(waves.centre_frequency.max() * (waves.time[1] - waves.time[0]))
        step = min(step, max(1, int(frames_per_cycle / _READINGS_PER_CYCLE)))
    return waves.isel(time=slice(None, None, step))


def _rhythms(waves: xr.Dataset) -> list[xr.Dataset]:
    tracks = thinned(waves)
    return [tracks.isel(rhythm=number) for number in range(waves.sizes["rhythm"])]


def _frames(rhythm: xr.Dataset) -> pd.DataFrame:
    """With the number of each frame's burst, or 0."""
    names = [name for name in rhythm.data_vars if rhythm[name].dims == ("time",)]
    frames = pd.DataFrame({name: rhythm[name].values for name in ["time", *names]})
    frames["burst"], count = ndimage.label(frames.present)
    frames["all_bursts"] = count  # a stage's frames still know the whole recording's count
    frames["burst_frames"] = np.bincount(frames.burst)[frames.burst]
    return frames


def curves(row: Any) -> bool:
    """Its fronts bend so much that their mean plane is clearly faster than they are."""
    return bool(row["local_speed"] < _CURVING * abs(row["speed"]))


def _travel(planes: pd.DataFrame, frames_per_cycle: float, is_line: bool) -> dict[str, Any]:
    """Estimates come from the pooled tracks. Intervals and the test come from the unpooled ones,
    whose scatter shows both the noise and how the wave itself varies."""
    readings = planes.iloc[:: max(1, round(frames_per_cycle / _READINGS_PER_CYCLE))]
    cycles = max(1, len(planes) / frames_per_cycle)
    heading = circular.heading(readings.unpooled_direction.to_numpy(), cycles)
    margin = np.hypot(heading.margin, 2 * planes.reference_direction_sd.median())
    row = {
        "direction": circular.mean_direction(planes.direction.to_numpy()),
        "direction_margin": min(margin, 180),
        "concentration": heading.concentration,
        "p_direction": heading.p,
    }
    if planes.speed.isna().all():
        return row
    speed = planes.speed.abs().median()
    logarithms = np.log(readings.unpooled_speed.abs().dropna().to_numpy())
    sampling = circular.median_margin(logarithms, cycles)
    pooling = np.log(speed) - np.median(logarithms)
    # The frames may all share their error, as they do the reference's. No length of time lowers it.
    of_one_frame = 2 * (planes.speed_sd / planes.speed.abs()).median()
    factor = np.exp(np.linalg.norm([sampling, pooling, of_one_frame]))
    speed *= np.sign(planes.speed.median()) if is_line else 1
    low, high = sorted([speed / factor, speed * factor])
    return row | {"nu": planes.nu.median(), "speed": speed, "speed_low": low, "speed_high": high}


def _notes_on_a_plane(rhythm: xr.Dataset, row: dict[str, Any]) -> list[str]:
    notes = []
    if not circular.has_direction(row):
        notes.append(NO_DIRECTION)
    else:
        notes += doubts_of_a_plane(rhythm, row["f"], row["direction"], row["speed"])
        if row["p_direction"] >= circular.RAYLEIGH_LEVEL:
            notes.append("Too few cycles are independent to test for a preferred direction.")
    if curves(row):
        notes.append(
            f"Its fronts curve, so this is the speed of their mean plane. The local speed is "
            f"{100 * row['local_speed'] / abs(row['speed']):.0f} % of it."
        )
    return notes + [ALONG_THE_LINE] * row["is_line"]


def _own_bursts(rhythm: xr.Dataset, frames: pd.DataFrame, frames_per_cycle: float) -> pd.DataFrame:
    """The frames in which the rhythm is present, without the brief ends of other stages' bursts.

    What the band-pass carries over is under half as high as the rhythm itself.
    """
    if frames.present.all() and frames.A.median() > rhythm.A[rhythm.present].median() / 2:
        return frames
    present = frames[frames.present]
    here = present.groupby("burst").burst.transform("size")
    return present[(2 * here >= present.burst_frames) | (here > _SPILL * frames_per_cycle)]


def _why_absent(present: pd.DataFrame, frames: pd.DataFrame, has_few_cycles: bool) -> str:
    """The note for a stage in which the rhythm is not measured, or else nothing."""
    if has_few_cycles:
        return "The rhythm is not clear of the noise here."
    here = present.burst.nunique()
    in_all = present.all_bursts.max()
    is_rare = len(present) < _STRAY * len(frames)
    if is_rare and here < _STRAY * in_all:
        return f"This stage has only {here} of its {in_all} bursts, and so few could be false ones."
    return ""


def _of_a_stage(rhythm: xr.Dataset, frames: pd.DataFrame) -> dict[str, Any]:
    """Frames in a long gap do not count. All values are those of the time when it is present."""
    frames = frames[frames.A.notna()]
    step = float(rhythm.time[1] - rhythm.time[0])
    present = _own_bursts(rhythm, frames, 1 / (float(rhythm.centre_frequency) * step))
    counts = present.pattern.value_counts().reindex(PATTERNS, fill_value=0)
    row: dict[str, Any] = {"seconds": len(frames) * step, "cycles": present.f.sum() * step}
    row |= {f"share_{name}": count / max(1, len(frames)) for name, count in counts.items()}
    row["share_none"] += 1 - len(present) / max(1, len(frames))
    row |= {"pattern": "none", "is_line": bool(rhythm.attrs["is_line"])}
    fewest_cycles = min(LEAST_CYCLES, row["seconds"] * float(rhythm.centre_frequency) / 2)
    why_absent = _why_absent(present, frames, has_few_cycles=row["cycles"] < fewest_cycles)
    if why_absent:
        return row | {"A": frames.A.median(), "share_present": 0, "bursts": 0, "note": why_absent}
    row |= {"A": present.A.median(), "f": present.f.median()}
    row |= {"share_present": len(present) / len(frames), "bursts": present.burst.nunique()}
    named = counts.drop("none")
    if named.sum() < _OFTEN * len(present):
        doubts = [_NOTES["none"], *[_WRONG_POSITIONS] * ("site" in rhythm.dims)]
        return row | {"note": rhythm.attrs.get("no_speed") or " ".join(doubts)}

    row["pattern"] = named.idxmax()
    typical = present[present.pattern == row["pattern"]]
    row |= {name: typical[name].dropna().median() for name in _CURVED}
    row["sense"] = np.sign(row["sense"]) or np.nan
    notes = [_NOTES[row["pattern"]]] if row["pattern"] in _NOTES else []
    if rhythm.attrs.get("has_reference") and row["pattern"] in _OF_THE_REFERENCE:
        notes.append(_OF_THE_REFERENCE[row["pattern"]])
    planes = present[present.pattern == "plane"]
    rests_on_evenness = planes.reference_speed_sd.median() > 1 / RESOLVED
    is_doubtful = row["pattern"] == "split" or (rests_on_evenness and row["pattern"] != "plane")
    if len(planes) < _OFTEN * named.sum() or is_doubtful:
        commonest = f"Its commonest pattern is {row['pattern']}"
        notes.insert(0, f"{commonest}, so it has no one direction or speed.")
    else:
        row |= _travel(planes, 1 / (row["f"] * step), row["is_line"])
        if "speed" in row:
            notes += [_IF_EVEN] * bool(rests_on_evenness) + _notes_on_a_plane(rhythm, row)
        else:
            notes += [_HIDDEN, *[NO_DIRECTION] * (not circular.has_direction(row))]
    return row | {"note": " ".join(notes)}


def rhythm_table(waves: xr.Dataset) -> pd.DataFrame:
    rows = []
    for rhythm in _rhythms(waves):
        spectral = {name: float(rhythm[name]) for name in _OF_A_RHYTHM}
        rows.append(_identity(rhythm) | spectral | _of_a_stage(rhythm, _frames(rhythm)))
    return _table(waves, rows, [*_OF_A_RHYTHM, *_OF_A_STAGE])


def stage_table(waves: xr.Dataset, stages: pd.DataFrame) -> pd.DataFrame:
    during = frames_by_stage(thinned(waves).time.values, stages)
    rows = []
    for rhythm in _rhythms(waves):
        frames = _frames(rhythm)
        identity = _identity(rhythm) | {"centre_frequency": float(rhythm.centre_frequency)}
        for stage, is_during in during.items():
            if frames.A[is_during].notna().any():
                rows.append(identity | {"stage": stage} | _of_a_stage(rhythm, frames[is_during]))
    return _table(waves, rows, ["centre_frequency", "stage", *_OF_A_STAGE])


def _cycles(waves: xr.Dataset, rhythm: xr.Dataset, stages: pd.DataFrame) -> pd.DataFrame:
    """From each peak of the rhythm to the next, with the values at the middle."""
    frames = _frames(rhythm)
    edges = peak_times(waves, int(rhythm.rhythm))
    middles = (edges[:-1] + edges[1:]) / 2
    cycles = frames.iloc[np.searchsorted(frames.time, middles).clip(max=len(frames) - 1)].assign(
        cycle=np.arange(middles.size),
        start=edges[:-1],
        stop=edges[1:],
        stage=stage_at(middles, stages),
        **_identity(rhythm),
    )
    return cycles[cycles.A.notna()]


def cycle_table(waves: xr.Dataset, stages: pd.DataFrame) -> pd.DataFrame:
    values = [name + ending for name in _TRACKS for ending in ("", "_sd")]
    leading = ["cycle", "start", "stop", "stage", "pattern"]
    columns = [*leading, *values, "planarity", "present", *_CURVED, "amplitude", "unit"]
    tables = [_cycles(waves, rhythm, stages) for rhythm in _rhythms(waves)]
    return _table(waves, pd.concat(tables, ignore_index=True) if tables else [], columns)


def _burst(frames: pd.DataFrame, step: float) -> dict[str, Any]:
    row = {"onset": frames.time.iloc[0], "duration": len(frames) * step}
    row |= {"A": frames.A.max(), "f": frames.f.median(), "pattern": frames.pattern.mode()[0]}
    if row["pattern"] == "plane":
        planes = frames[frames.pattern == "plane"]
        row["direction"] = circular.mean_direction(planes.direction.to_numpy())
        row["speed"] = planes.speed.median()
    return row


def burst_table(waves: xr.Dataset, stages: pd.DataFrame) -> pd.DataFrame:
    """A row for each stretch in which a rhythm is present. Its stage is that of its middle."""
    rows = []
    for rhythm in _rhythms(waves):
        frames, step = _frames(rhythm), float(rhythm.time[1] - rhythm.time[0])
        for number, burst in frames[frames.present].groupby("burst"):
            rows.append(_identity(rhythm) | {"burst": number} | _burst(burst, step))
    leading = ["burst", "onset", "duration", "stage", "pattern"]
    table = _table(waves, rows, [*leading, "A", "f", "direction", "speed", "amplitude", "unit"])
    return table.assign(stage=stage_at((table.onset + table.duration / 2).to_numpy(float), stages))
