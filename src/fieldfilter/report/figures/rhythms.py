"""The rhythms of a recording: their spectrum, their tracks, and their directions by stage."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.base.staging import frames_by_stage
from fieldfilter.base.storage import own_unit
from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import COLOURS, ESTIMATE, GREY, TIME_LABEL, TRUTH
from fieldfilter.waves.rhythms.patterns import PATTERNS

_MOST_SHOWN = 6
_MOST_FRAMES = 200_000
_MOST_POINTS = 3000
_PATTERN_COLOURS = dict(
    zip(PATTERNS, [COLOURS[5], *COLOURS[1:4], "0.25", "0.9", COLOURS[4], "0.6"], strict=True)
)
# Wide and beneath the estimate, so that it hides none of a long track.
_TRUTH_LOOK = {"color": TRUTH, "lw": 1.4, "zorder": 1.5, "label": "truth"}


def to_draw(waves: xr.Dataset) -> xr.Dataset:
    """What the figures need of a result, in memory, and in the unit that was recorded."""
    waves = waves.drop_vars("mode_course")
    waves = waves.isel(time=slice(None, None, 1 + waves.time.size // _MOST_FRAMES)).compute()
    unit, factor = own_unit(waves, waves.A.units)
    if style.is_scalp(waves) and unit == "mV":
        unit, factor = "µV", 1000 * factor
    if unit == waves.A.units:
        return waves
    for name in "A", "A_sd", "field_real", "field_imag":
        waves[name] = (factor * waves[name]).assign_attrs(units=unit)
    for name in "power", "background":
        waves[name] = (factor**2 * waves[name]).assign_attrs(units=f"({unit})^2/Hz")
    return waves


def shown_rhythms(waves: xr.Dataset) -> Iterator[xr.Dataset]:
    """The strongest few, by rising frequency."""
    for number in sorted(np.argsort(-waves.share.values)[:_MOST_SHOWN]):
        yield waves.isel(rhythm=number)


def rhythm_name(rhythm: xr.Dataset) -> str:
    name = f"{float(rhythm.centre_frequency):.3g} Hz"
    return name if rhythm.kind == "rhythm" else f"{name} ({rhythm.kind.item()})"


def no_rhythm(title: str, waves: xr.Dataset) -> Figure:
    return style.only_words(title, waves, "No rhythm was found.")


def rhythm_spectrum(waves: xr.Dataset) -> Figure:
    figure, ((axes,),) = style.canvas(1, 1, "The spectrum and its parts", waves, 2.6)
    frequency, power, background = waves.frequency, waves.power, waves.background
    axes.loglog(frequency, power, color="0.3", lw=0.6, label="mean over sites")
    axes.plot(frequency, background, color="k", ls="--", label="aperiodic part")
    for rhythm, colour in zip(shown_rhythms(waves), COLOURS, strict=False):
        inside = (rhythm.band_low <= frequency) & (frequency <= rhythm.band_high)
        label = f"{rhythm_name(rhythm)}: {100 * float(rhythm.share):.2g} % of the variance"
        top = np.maximum(power, background)
        axes.fill_between(frequency, background, top, inside, color=colour, lw=0, label=label)
    lowest = max(float(background.min()) / 2, 1e-7 * float(power.max()))
    axes.set(
        xlabel="frequency (Hz)",
        ylabel=f"PSD ({power.units.replace('^2', '²')})",
        ylim=(lowest, None),
    )
    style.legend(figure)
    return figure


def _true_tracks(truth: xr.Dataset | None, rhythm: xr.Dataset) -> dict[str, xr.DataArray]:
    """Of the simulated rhythm that is nearest in frequency, if one is near."""
    if truth is None:
        return {}
    distances = np.abs(np.log(truth.f.mean("time").values / float(rhythm.centre_frequency)))
    if distances.min() > 0.3:
        return {}
    one = truth.isel(rhythm=distances.argmin())
    return {"A": one.A, "f": one.f, "direction": one.heading + 0 * one.f, "speed": one.f / one.nu}


def _nothing(axes: Axes, words: str = "no plane wave") -> None:
    axes.text(0.5, 0.5, words, ha="center", transform=axes.transAxes, color=GREY)
    axes.set_yticks([])


def _track(axes: Axes, rhythm: xr.Dataset, name: str) -> None:
    values, sd = rhythm[name].where(rhythm.present).values, rhythm[f"{name}_sd"].values
    if name == "direction":
        if np.nansum(np.cos(np.radians(values))) > np.isfinite(values).sum() * 0.9:
            values = (values + 180) % 360 - 180  # so that a track about 0 stays in one piece
        # No line is drawn across the seam between 360 and 0.
        values = np.where(np.abs(np.diff(values, prepend=values[0])) > 180, np.nan, values)
    band: dict[str, Any] = {"color": ESTIMATE, "alpha": 0.25, "lw": 0, "rasterized": True}
    axes.fill_between(rhythm.time, values - 2 * sd, values + 2 * sd, label=r"$\pm 2\sigma$", **band)
    axes.plot(rhythm.time, values, color=ESTIMATE, lw=0.7, label="estimate")
    axes.set_xlim(rhythm.time[0], rhythm.time[-1])
    if np.isnan(values).all():
        _nothing(axes, "absent" if name in ("A", "f") else "no plane wave")
    elif name == "direction" and np.nanmax(values) - np.nanmin(values) > 180:
        lowest = -180 if np.nanmin(values) < 0 else 0
        axes.set(ylim=(lowest, lowest + 360), yticks=range(lowest, lowest + 361, 90))
    else:
        low, high = np.nanquantile([values - 2 * sd, values + 2 * sd], [0.02, 0.98])
        high = max(high, np.nanmax(values)) if name == "A" else high
        room = 0.25 * (high - low) + 0.01 * abs(high) + 1e-12
        axes.set_ylim(0 if name == "A" else low - room, high + room)


def _pattern_strip(axes: Axes, rhythm: xr.Dataset) -> None:
    for pattern, colour in _PATTERN_COLOURS.items():
        during = rhythm.pattern.values == pattern
        if during.any():
            look: dict[str, Any] = {
                "color": colour,
                "lw": 0,
                "label": pattern,
                "rasterized": True,
                "step": "mid",
            }
            axes.fill_between(
                rhythm.time, 0.95, 1, during, transform=axes.get_xaxis_transform(), **look
            )


def rhythm_tracks(
    waves: xr.Dataset, stages: pd.DataFrame, truth: xr.Dataset | None = None
) -> Figure:
    title = "Each rhythm over time"
    waves = waves.isel(time=slice(None, None, 1 + waves.time.size // _MOST_POINTS))
    rhythms = list(shown_rhythms(waves))
    if not rhythms:
        return no_rhythm(title, waves)
    figure, grid = style.canvas(len(rhythms), 4, title, waves, 1.5, sharex=True)
    labels = {
        "A": "amplitude" if waves.A.units == "1" else f"amplitude ({waves.A.units})",
        "f": "frequency (Hz)",
        "direction": "direction (°)",
        "speed": "speed",
    }
    for row, rhythm in zip(grid, rhythms, strict=True):
        true_tracks = _true_tracks(truth, rhythm)
        for axes, name in zip(row, labels, strict=True):
            _track(axes, rhythm, name)
            if true_tracks:
                axes.plot(true_tracks[name].time, true_tracks[name], **_TRUTH_LOOK)
            style.shade_stages(axes, stages)
            axes.set_ylabel(labels[name])
        if rhythm.speed.notnull().any():
            style.label_speeds(row[-1].yaxis, waves)
        _pattern_strip(row[0], rhythm)
        row[0].set_title(rhythm_name(rhythm), loc="left")
    for axes in grid[-1]:
        axes.set_xlabel(TIME_LABEL)
    style.legend(figure)
    return figure


def rose(flat: Axes, directions: np.ndarray, colour: str) -> Axes:
    """A polar panel in place of `flat`."""
    place = flat.get_subplotspec()
    assert place
    axes = flat.figure.add_subplot(place, projection="polar")
    flat.remove()
    edges = np.radians(np.arange(-7.5, 360, 15))
    known = np.radians((directions[~np.isnan(directions)] + 7.5) % 360 - 7.5)
    counts, _ = np.histogram(known, edges)
    # A petal's area, not its length, is its share of them.
    lengths = np.sqrt(counts / max(1, directions.size))
    axes.bar(edges[:-1], lengths, np.diff(edges), align="edge", color=colour)
    axes.set(ylim=(0, 1), yticks=[], xticks=np.radians([0, 90, 180, 270]))
    axes.tick_params(pad=-2, labelsize=6)
    return axes


def _speeds(axes: Axes, rows: pd.DataFrame) -> None:
    for place, row in enumerate(rows.itertuples()):
        colour = style.stage_colour(row.stage)
        axes.plot([place, place], [row.speed_low, row.speed_high], color=colour)
        axes.plot(place, row.speed, "o", color=colour, ms=4)
    axes.set_xticks(range(len(rows)), map(style.plain, rows.stage), rotation=30, ha="right")
    axes.set(xlim=(-0.5, len(rows) - 0.5))
    if rows.speed.isna().all():
        _nothing(axes)
    elif (rows.speed.dropna() > 0).all():
        axes.set_ylim(0, 1.1 * min(rows.speed_high.max(), 3 * rows.speed.max()))


def directions(waves: xr.Dataset, stages: pd.DataFrame, by_stage: pd.DataFrame) -> Figure:
    title = "Directions of travel and speeds, by stage"
    rhythms = list(shown_rhythms(waves))
    if not rhythms:
        return no_rhythm(title, waves)
    during = frames_by_stage(waves.time.values, stages)
    during = {stage: frames for stage, frames in during.items() if frames.any()}
    widths = [1] * len(during) + [1.5]
    figure, grid = style.canvas(len(rhythms), len(widths), title, waves, 1.6, width_ratios=widths)
    for (*roses, speeds), rhythm in zip(grid, rhythms, strict=True):
        rows = by_stage[by_stage.rhythm == int(rhythm.rhythm)]
        for flat, (stage, frames) in zip(roses, during.items(), strict=True):
            is_there = (rows.share_present[rows.stage == stage] > 0).any()
            present = rhythm.direction.values[frames & (rhythm.pattern.values != "none") & is_there]
            axes = rose(flat, present, style.stage_colour(stage))
            axes.set_title(rhythm_name(rhythm) if stage == "all" else style.plain(stage))
        _speeds(speeds, rows)
        style.label_speeds(speeds.yaxis, waves)
    return figure
