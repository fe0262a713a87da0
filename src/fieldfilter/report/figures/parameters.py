"""The inferred parameters over time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.long_runs import after_burn_in, in_blocks, time_label
from fieldfilter.report.figures.style import ESTIMATE, GREY, TIME_LABEL, TRUTH
from fieldfilter.scores.parameters import inferred

_DENSE = 3000  # frames


def in_threes(names: list[str]) -> list[list[str]]:
    return [names[first : first + 3] for first in range(0, max(1, len(names)), 3)]


def panels(row: np.ndarray, names: list[str]) -> Iterator[tuple[Any, str]]:
    """Each name with its panel, or its column of panels. Those that are left over are hidden."""
    for axes in row[len(names) :].flat:
        axes.set_axis_off()
    return zip(row, names, strict=False)


def drifting(summary: xr.Dataset) -> list[str]:
    """The parameters whose estimates change in time."""
    return [name for name in inferred(summary) if summary[name].max() > summary[name].min()]


def _draw_constant(axes: Axes, summary: xr.Dataset, name: str) -> None:
    last, middle = summary.isel(time=-1), float(summary.time.mean())
    axes.errorbar(middle, last[name], 2 * last[f"{name}_sd"], fmt="o", ms=4, color=ESTIMATE)
    if f"true_{name}" in summary:
        axes.plot(middle, summary[f"true_{name}"].median(), "k_", ms=30, label="true constant")
    words = r"constant, $\pm 2\sigma$" if last[name].notnull() else "no estimate"
    axes.text(0.03, 0.03, words, transform=axes.transAxes, color=GREY)
    axes.xaxis.set_visible(False)
    axes.spines["bottom"].set_visible(False)


def draw_truth(axes: Axes, summary: xr.Dataset, name: str) -> None:
    if f"true_{name}" in summary and summary[f"true_{name}"].ndim:
        axes.plot(summary.time, summary[f"true_{name}"], color="k", ls="--", label="truth")
    if name == "f" and "nominal_f" in summary:
        axes.plot(summary.time, summary.nominal_f, color="k", ls=":", label="$f^* + at$")


def draw_track(axes: Axes, summary: xr.Dataset, name: str) -> None:
    """The pooled estimate and its band, over each seed's own track."""
    axes.set_ylabel(style.parameter_label(summary, name))
    if name not in drifting(summary):
        return _draw_constant(axes, summary, name)
    time, mean, sd = summary.time.values, summary[name].values, summary[f"{name}_sd"].values
    if summary.seed.size > 1:
        for track, flagged in zip(summary[f"{name}_by_seed"], summary.wrong_mode, strict=True):
            colour, label = (TRUTH, "seed with low evidence") if flagged else (GREY, "seed")
            axes.plot(time, track, color=colour, lw=0.4, alpha=0.7, label=label)
    band = mean - 2 * sd, mean + 2 * sd
    axes.fill_between(
        time, *band, color=ESTIMATE, alpha=0.25, lw=0, label=r"$\pm 2\sigma$", rasterized=True
    )
    width = 0.25 if time.size > _DENSE else None  # or the line would hide a narrow band
    axes.plot(time, mean, color=ESTIMATE, lw=width, label="mean")
    if f"{name}_smoothed" in summary:
        axes.plot(time, summary[f"{name}_smoothed"], color=style.COLOURS[4], label="smoothed")
    draw_truth(axes, summary, name)


def _row_title(summary: xr.Dataset) -> str:
    title = summary.attrs["method"] + style.angle_of(summary)
    if summary.seed.size > 1:
        title += f", {summary.seed.size} seeds"
    if "collapsed" in summary and summary.collapsed.any():
        title += f", {int(summary.collapsed.sum())} collapsed"
    return title


def tracks(
    summaries: Sequence[xr.Dataset], stages: pd.DataFrame | None = None, title: str = ""
) -> Figure:
    """A row for each summary, or several if it has more than three parameters."""
    shown = [in_blocks(after_burn_in(summary)) for summary in summaries]
    rows = [(summary, names) for summary in shown for names in in_threes(inferred(summary))]
    figure, grid = style.canvas(
        len(rows), 3, title or "The inferred parameters", summaries[0], sharex=True
    )
    for row, (summary, names) in zip(grid, rows, strict=True):
        for axes, name in panels(row, names):
            draw_track(axes, summary, name)
            style.shade_stages(axes, stages)
        row[0].set_title(_row_title(summary), loc="left")
    for axes in grid[-1]:
        axes.set_xlabel(time_label(shown[-1]))
    style.legend(figure)
    return figure


def frequency(summaries: Sequence[xr.Dataset]) -> Figure:
    """Each method's f, side by side."""
    title = "The frequency of a chirp"
    if not all("f" in inferred(summary) for summary in summaries):
        return style.only_words(title, summaries[0], "No parameter `f` was inferred.")
    figure, (row,) = style.canvas(1, len(summaries), title, summaries[0], 2.2, sharey=True)
    for axes, summary in zip(row, map(after_burn_in, summaries), strict=True):
        draw_track(axes, summary, "f")
        axes.set(title=_row_title(summary), xlabel=TIME_LABEL)
    style.legend(figure)
    return figure


def tracks_and_errors(summaries: Sequence[xr.Dataset]) -> Figure:
    """Two rows for each summary of a twin experiment."""
    title = "The inferred parameters and their errors"
    shown = [(after_burn_in(one), names) for one in summaries for names in in_threes(inferred(one))]
    figure, grid = style.canvas(2 * len(shown), 3, title, summaries[0], sharex=True)
    for rows, (summary, names) in zip(grid.reshape(-1, 2, 3), shown, strict=True):
        for (above, below), name in panels(rows.T, names):
            draw_track(above, summary, name)
            if f"error_to_true_{name}" not in summary or name not in drifting(summary):
                below.set_axis_off()
                continue
            below.plot(summary.time, summary[f"error_to_true_{name}"], color=ESTIMATE, lw=0.5)
            below.set(
                yscale="log", ylim=(1e-4, 1e2), ylabel=f"relative error of {style.symbol(name)}"
            )
            if name == "f" and "error_to_nominal_f" in summary:
                look = {"color": style.COLOURS[2], "lw": 0.5, "label": "error against $f^* + at$"}
                below.plot(summary.time, summary.error_to_nominal_f, **look)
        rows[0, 0].set_title(_row_title(summary), loc="left")
    for axes in grid[-1]:
        axes.set_xlabel(TIME_LABEL)
    style.legend(figure)
    return figure
