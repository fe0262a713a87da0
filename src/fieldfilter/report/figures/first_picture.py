"""One picture of a recording: its strongest rhythms, and one of its single waves."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from fieldfilter.base.staging import stage_at
from fieldfilter.report.figures import cortex_maps, style
from fieldfilter.report.figures.fronts import one_wave

_COLUMNS, _PANELS = 3, 6


def _typical(fronts: xr.Dataset) -> int:
    """Among the half of the waves that reach furthest, the one with the median speed."""
    numbers = np.flatnonzero(fronts.speed.notnull())
    extent = fronts.extent.values[numbers]
    wide = numbers[extent >= np.median(extent)]
    by_speed = wide[np.argsort(fronts.speed.values[wide])]
    return int(by_speed[wide.size // 2])


def overview(waves: xr.Dataset, fronts: xr.Dataset, stages: pd.DataFrame) -> Figure:
    title = "When each place is reached"
    has_a_wave = bool(2 * fronts.speed.count() > fronts.sizes["front"])
    is_shown = (waves.kind == "rhythm") & (waves.pattern != "none").any("time")
    strongest = [number for number in np.argsort(-waves.share.values) if is_shown[number]]
    rhythms = sorted(strongest[: _PANELS - has_a_wave])
    if not rhythms and not has_a_wave:
        return style.only_words(title, waves, "No rhythm or single wave has a pattern to draw.")
    count = len(rhythms) + has_a_wave
    rows = math.ceil(count / _COLUMNS)
    figure, grid = style.canvas(rows, min(count, _COLUMNS), title, waves, 1.8)
    panels = grid.flat[:count]
    for axes in grid.flat[count:]:
        axes.remove()
    for axes, number in zip(panels, rhythms, strict=False):
        cortex_maps.delays(axes, waves, number)
        rhythm = waves.isel(rhythm=number)
        f = float(rhythm.f.where(rhythm.pattern != "none").median())  # as in the table below it
        axes.set_title(f"{style.rounded(f, 2)} Hz rhythm", loc="left")
    if has_a_wave:
        typical = _typical(fronts)
        stage = stage_at(fronts.time.values, stages)[typical]
        one_wave(panels[-1], fronts, fronts.isel(front=typical), stage)
        panels[-1].set_title(f"A single wave\n{panels[-1].get_title('left')}", loc="left")
    return figure
