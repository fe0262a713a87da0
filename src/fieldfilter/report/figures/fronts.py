"""Single waves: some of them one by one, their origins, their local speed, and their stages."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.base.staging import frames_by_stage, stage_at
from fieldfilter.report.figures import style
from fieldfilter.report.figures.cortex_maps import paint
from fieldfilter.report.figures.rhythms import rose
from fieldfilter.report.figures.style import GREY, POSITION_LABEL, TRUTH
from fieldfilter.waves.shared.sites import drawn_positions, spread_out

_NOTHING = "No single wave was found."
_IN_THE_GALLERY = 6
_COLUMNS = 3
_ARROWS = 60
_ISOCHRONES: dict[str, Any] = {"levels": 7, "colors": "white", "linewidths": 0.5}
_ORIGIN: dict[str, Any] = {"marker": "*", "ms": 9, "mfc": "white", "mec": "k", "mew": 0.5, "ls": ""}
_TRUE_ORIGIN: dict[str, Any] = {"marker": "o", "ms": 12, "mfc": "none", "mec": TRUTH, "ls": ""}


def _has_waves(truth: xr.Dataset | None) -> bool:
    return truth is not None and truth.sizes.get("front", 0) > 0


def _isochrones(axes: Axes, fronts: xr.Dataset, delay: np.ndarray) -> None:
    if "site" not in fronts.dims:
        if min(delay.shape) > 1:
            axes.contour(fronts.x, fronts.y, delay, **_ISOCHRONES)
        return
    is_reached = ~np.isnan(delay)
    places = drawn_positions(fronts)[is_reached]
    if np.linalg.matrix_rank(places - places[0], tol=1e-3 * np.ptp(places)) == 2:
        x, y = places.T
        axes.tricontour(x, y, delay[is_reached], **_ISOCHRONES | {"colors": "0.3"})


def one_wave(axes: Axes, fronts: xr.Dataset, wave: xr.Dataset, stage: str) -> None:
    delay = 1000 * (wave.arrival - wave.arrival.min()).values
    painted = paint(axes, fronts, delay.ravel(), cmap="viridis")
    how = style.speed_in_words(float(wave.speed), fronts) if wave.speed.notnull() else "no speed"
    when = f"{style.plain(stage)} {style.rounded(float(wave.time), 4)} s".strip()
    axes.set_title(f"{when}\n{wave.pattern.item()}, {how}", loc="left")
    if "r" in fronts.dims:
        axes.set_ylabel("arrival (ms)")
        return
    axes.figure.colorbar(painted, ax=axes, label="arrival (ms)", shrink=0.6)
    if wave.speed.notnull():
        _isochrones(axes, fronts, delay)
    if wave.origin_x.notnull():
        axes.plot(wave.origin_x, wave.origin_y, label="origin", **_ORIGIN)


def gallery(fronts: xr.Dataset, stages: pd.DataFrame, truth: xr.Dataset | None = None) -> Figure:
    """The waves are evenly spaced in the list, and so are not the best ones."""
    count = fronts.sizes["front"]
    shown = np.unique(np.linspace(0, count - 1, _IN_THE_GALLERY).astype(int))
    if not count:
        return style.only_words("Single waves", fronts, _NOTHING)
    title = f"{shown.size} of {count} single waves, with their isochrones"
    columns = min(_COLUMNS, shown.size)
    figure, grid = style.canvas(-(-shown.size // columns), columns, title, fronts, 1.7)
    names = stage_at(fronts.time.values, stages)
    for axes, number in zip(grid.flat, shown, strict=False):
        wave = fronts.isel(front=number)
        one_wave(axes, fronts, wave, names[number])
        if truth is not None and _has_waves(truth):
            true = truth.isel(front=np.abs(truth.front_time.values - float(wave.time)).argmin())
            axes.plot(true.origin_x, true.origin_y, label="true origin", **_TRUE_ORIGIN)
    for axes in grid.flat[shown.size :]:
        axes.remove()
    style.legend(figure)
    return figure


def origins(fronts: xr.Dataset, stages: pd.DataFrame, truth: xr.Dataset | None = None) -> Figure:
    title = "Where the waves start"
    has_origin = fronts.origin_x.notnull().values
    if not has_origin.any():
        words = "No wave starts within the field." if has_origin.size else _NOTHING
        return style.only_words(title, fronts, words)
    figure, ((axes,),) = style.canvas(1, 1, title, fronts, 3)
    axes.set_title(f"{has_origin.sum()} of {has_origin.size} waves start within the field")
    names = stage_at(fronts.time.values, stages)
    is_line = "r" in fronts.dims
    if is_line:
        axes.set(xlabel=POSITION_LABEL, ylabel="time (s)", xlim=(fronts.r.min(), fronts.r.max()))
    else:
        reached = 100 * fronts.arrival.notnull().mean("front").values.ravel()
        look = {"cmap": "Greys", "vmin": 0, "vmax": 100, "alpha": 0.15}
        painted = paint(axes, fronts, np.where(reached > 0, reached, np.nan), **look)
        figure.colorbar(painted, ax=axes, label="waves that reach here (%)", shrink=0.8)
    for stage in dict.fromkeys(names[has_origin]):
        own = fronts.isel(front=has_origin & (names == stage))
        colour = style.stage_colour(stage or "all")
        label = style.plain(stage or "origin")
        up = own.time if is_line else own.origin_y
        axes.plot(own.origin_x, up, "o", ms=4, mew=0, alpha=0.6, color=colour, label=label)
    if truth is not None and _has_waves(truth):
        axes.plot(truth.origin_x, truth.origin_y, label="true origin", **_TRUE_ORIGIN)
    style.legend(figure)
    return figure


def _arrows(axes: Axes, fronts: xr.Dataset) -> None:
    known = np.flatnonzero(fronts.local_direction.notnull())
    positions = drawn_positions(fronts)
    at = known[spread_out(positions[known], _ARROWS)]
    angle = np.radians(fronts.local_direction.values.ravel()[at])
    length = fronts.local_concentration.values.ravel()[at]
    x, y = positions[at].T
    up = y if "site" in fronts.dims else -y
    axes.quiver(x, up, length * np.cos(angle), length * np.sin(angle), scale=20, pivot="middle")


def local_speed(fronts: xr.Dataset, truth: xr.Dataset | None = None) -> Figure:
    title = "The median local speed, and the mean direction"
    speed = fronts.local_speed.values.ravel()
    if np.isnan(speed).all():
        return style.only_words(title, fronts, "No single wave has a speed.")
    figure, (panels,) = style.canvas(1, 1 + _has_waves(truth), title, fronts, 2.6)
    look = {"cmap": "YlOrBr", "vmin": 0, "vmax": 1.2 * np.nanquantile(speed, 0.95)}
    painted = paint(panels[0], fronts, speed, **look)
    if "r" in fronts.dims:
        panels[0].set(ylabel="speed (mm/s)", ylim=(0, None))
        return figure
    _arrows(panels[0], fronts)
    panels[0].set_title("An arrow is long where the waves agree", loc="left")
    if truth is not None and _has_waves(truth):
        paint(panels[1], truth, truth.local_speed.values.ravel(), **look)
        panels[1].set_title("The truth", loc="left")
    style.label_speeds(figure.colorbar(painted, ax=panels, shrink=0.7).long_axis, fronts)
    return figure


def _speeds(axes: Axes, speeds: list[np.ndarray], by_stage: pd.DataFrame) -> None:
    for place, (own, row) in enumerate(zip(speeds, by_stage.itertuples(), strict=True)):
        beside = place + np.linspace(-0.3, 0, own.size)
        axes.plot(beside, own, "o", ms=2, mew=0, color=GREY, rasterized=True, label="one wave")
        colour = style.stage_colour(row.stage)
        axes.plot([place + 0.2] * 2, [row.speed_low, row.speed_high], color=colour)
        axes.plot(place + 0.2, row.speed, "o", ms=4, color=colour)
    axes.set_xticks(range(len(speeds)), map(style.plain, by_stage.stage), rotation=30, ha="right")
    axes.set(xlim=(-0.5, len(speeds) - 0.5))
    axes.set_ylim(0, 2.5 * by_stage.speed.max())


def by_stage(fronts: xr.Dataset, stages: pd.DataFrame, table: pd.DataFrame) -> Figure:
    title = "The waves' directions and speeds, by stage"
    if table.speed.isna().all():
        return style.only_words(title, fronts, "No single wave has a speed.")
    during = frames_by_stage(fronts.time.values, stages)
    widths = [1] * len(table) + [1.8]
    figure, ((*roses, speeds),) = style.canvas(1, len(widths), title, fronts, width_ratios=widths)
    for flat, row in zip(roses, table.itertuples(), strict=True):
        axes = rose(flat, fronts.direction.values[during[row.stage]], style.stage_colour(row.stage))
        often = "no rate" if np.isnan(row.rate) else f"{row.rate:.3g} a minute"
        axes.set_title(f"{style.plain(row.stage)}\n{often}")
    _speeds(speeds, [fronts.speed.values[during[stage]] for stage in table.stage], table)
    style.label_speeds(speeds.yaxis, fronts)
    return figure
