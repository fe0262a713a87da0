"""What limits a stage's row of single waves, in the sentences of its note."""

from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.waves.fronts.completeness import least_amplitude
from fieldfilter.waves.fronts.origins import has_common_origin
from fieldfilter.waves.fronts.settings import PLANAR
from fieldfilter.waves.shared.circular import has_direction
from fieldfilter.waves.shared.notes import ALONG_THE_LINE, NO_DIRECTION, doubts_of_the_scan


def _of_lost_waves(fronts: xr.Dataset) -> str:
    rounded_up = Context(prec=2, rounding=ROUND_CEILING).create_decimal(fronts.surely_found_from)
    return (
        "The smaller waves are lost in the noise or beside larger ones, so no rate is given, and "
        f"no amplitude. Set `least_amplitude` to {rounded_up:f} or more to count the larger ones."
    )


def why_no_rate(fronts: xr.Dataset, are_lost: bool) -> str:
    if fronts.attrs["is_very_short"] and fronts.speed.isnull().any():
        return (
            "The recording is so short that a wave without a speed could be a drift of the noise, "
            "so no rate is given."
        )
    frequency = fronts.attrs["crowded_frequency"]
    if frequency > 0:
        return (
            f"Activity near {frequency:.2g} Hz seldom pauses, and its waves cannot be told apart, "
            "so no rate is given. Set `band` about that frequency to measure it as a rhythm, or "
            "away from it to count other waves."
        )
    may_be_lobes = fronts.attrs["reference"] == "any" and not fronts.attrs.get("no_speed")
    without_a_pattern = int((fronts.pattern == "none").sum())
    if may_be_lobes and without_a_pattern > fronts.sizes["front"] / 2:
        return (
            "Most waves have no pattern. They may be the parts that the reference leaves of wider "
            "ones, so no rate is given."
        )
    return _of_lost_waves(fronts) if are_lost else ""


def _of_the_count(fronts: xr.Dataset, count: int) -> list[str]:
    doubts = []
    if least := least_amplitude(fronts):
        doubts.append(f"Only waves with an amplitude of {least:g} or more are counted.")
    if flicker := fronts.attrs.get("flicker_frequency"):
        doubts.append(
            f"A rhythm of {flicker:.2g} Hz does not travel, and was taken out first, with "
            "whatever else reaches the whole field at once."
        )
    arrays = fronts.attrs["separate_arrays"]
    if arrays > 1 and count:
        doubts.append(
            f"The sites lie in {arrays} separate parts, and a wave is counted in each that it "
            "reaches. Analyse each part by a mask, or as its own row of a study."
        )
    return doubts


def _of_the_travel(fronts: xr.Dataset, row: dict[str, Any], travelling: pd.DataFrame) -> list[str]:
    doubts = []
    planarity = travelling.planarity.median()
    if not has_direction(row):
        doubts.append(NO_DIRECTION)
    elif planarity < PLANAR and not has_common_origin(row["origin_share"]):
        bend = np.degrees(np.arccos(planarity))
        doubts.append(
            f"The waves bend, so their local directions lie some {bend:.0f} degrees from that "
            "mean. The map shows them."
        )
    elif "y" in fronts.dims:
        rows_reached = fronts.local_speed.dropna("y", how="all").y.values
        frame = fronts.attrs["frame_interval"]
        doubts += doubts_of_the_scan(np.ptp(rows_reached), frame, row["direction"], row["speed"])
    if fronts.attrs["is_line"]:
        doubts.append(ALONG_THE_LINE)
    return doubts


def _of_the_reference(fronts: xr.Dataset, row: dict[str, Any]) -> list[str]:
    reference = fronts.attrs["reference"]
    if reference == "silent" and row["waves"]:
        doubts = [
            "These waves are wider than the array, so the values hold only if the reference "
            "electrode is silent."
        ]
        if "speed" in row and (fronts.reference_speed_sd > 0).any():
            doubts.append("The interval of the speed allows for one that is not.")
        return doubts
    if reference == "any" and "speed" not in row:
        return ["The reference can hide a wave that is wider than the array, or its speed."]
    return []


def doubts_of_a_stage(
    fronts: xr.Dataset, row: dict[str, Any], travelling: pd.DataFrame
) -> list[str]:
    """`travelling` are the stage's waves that have a speed."""
    if fronts.attrs.get("no_speed"):
        return [fronts.attrs["no_speed"], *_of_the_count(fronts, row["waves"])]
    doubts = []
    others = row["waves"] - len(travelling)
    if others:
        doubts.append(f"{others} of {row['waves']} are too fast or too unclear to have a speed.")
    if "speed" in row:
        doubts += _of_the_travel(fronts, row, travelling)
    doubts += _of_the_reference(fronts, row)
    return doubts + _of_the_count(fronts, row["waves"])
