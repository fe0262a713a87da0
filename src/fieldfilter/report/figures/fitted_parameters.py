"""What the fits found: their kernels, their parameters by stage, and their forecasts."""

import math
from itertools import cycle

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import COLOURS, GREY

_COLUMNS = 4


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    table.attrs["simulated"] = (table.data == "simulated").any()
    return table


def kernels(table: pd.DataFrame) -> Figure:
    title = "The fitted kernels, with their 95 % bands"
    if table.empty:
        return style.only_words(title, table, "None of these models has connections.")
    fits = table.groupby("fit", sort=False)
    figure, (row,) = style.canvas(1, fits.ngroups, title, _labelled(table), 2)
    for axes, (fit, own) in zip(row, fits, strict=True):
        axes.axhline(0, color=GREY, lw=0.5)
        for (number, kernel), colour in zip(own.groupby("kernel"), cycle(COLOURS), strict=False):
            axes.fill_between(
                kernel.distance, kernel.low, kernel.high, color=colour, alpha=0.25, lw=0
            )
            axes.plot(kernel.distance, kernel.weight, color=colour, label=f"kernel {number}")
        axes.set(title=style.plain(fit), xlabel="distance (mm)", ylabel="weight")
    style.legend(figure)
    return figure


def by_stage(table: pd.DataFrame, truth: xr.Dataset | None) -> Figure:
    """A panel for each parameter. One without an estimate has a dotted interval and no dot."""
    title = "The fitted parameters by stage, with their 95 % intervals"
    panels = table[~table.is_noise].groupby(["parameter", "unit"], sort=False)
    if not panels.ngroups:
        return style.only_words(title, _labelled(table), "No parameter had a prior.")
    stages, fits = list(table.stage.unique()), list(table.fit.unique())
    figure, grid = style.canvas(
        math.ceil(panels.ngroups / _COLUMNS), _COLUMNS, title, _labelled(table), 1.4
    )
    for axes, ((name, unit), own) in zip(grid.flat, panels, strict=False):
        for row in own.itertuples():
            number = fits.index(row.fit)
            place = stages.index(row.stage) + 0.6 * ((number + 0.5) / len(fits) - 0.5)
            colour, is_open = COLOURS[number % len(COLOURS)], np.isnan(row.estimate)
            axes.plot([place] * 2, [row.low, row.high], ":" if is_open else "-", color=colour)
            axes.plot(
                place,
                row.estimate,
                "o",
                color=colour,
                ms=3,
                label=style.plain(row.fit),
            )
        if truth is not None and f"true_{name}" in truth:
            true = truth[f"true_{name}"].to_series().reindex(stages)
            axes.plot(range(len(stages)), true, "k_", ms=16, label="truth", zorder=0)
        axes.set_xticks(range(len(stages)), list(map(style.plain, stages)))
        axes.set(
            title=style.plain(name),
            ylabel="" if unit in ("1", "the model's") else unit,
            xlim=(-0.5, len(stages) - 0.5),
        )
        if own.low.min() > 0 and own.high.max() > 30 * own.low.min():
            axes.set_yscale("log")
    for axes in grid.flat[panels.ngroups :]:
        axes.remove()
    style.legend(figure)
    return figure


def forecasts(table: pd.DataFrame) -> Figure:
    stages = table.groupby("stage", sort=False)
    figure, (row,) = style.canvas(
        1, stages.ngroups, "Errors of the held-out forecasts", _labelled(table), 2
    )
    for axes, (stage, own) in zip(row, stages, strict=True):
        for (fit, errors), colour in zip(
            own.groupby("fit", sort=False), cycle(COLOURS), strict=False
        ):
            axes.plot(errors.seconds, errors.rmse, "o-", color=colour, ms=3, label=style.plain(fit))
        axes.plot(errors.seconds, errors.rmse_persistence, "k--", label="persistence")
        axes.plot(errors.seconds, errors.rmse_ar2, "k:", label="each site's AR(2)")
        axes.set(
            title=style.plain(stage),
            xlabel="horizon (s)",
            ylabel=f"RMSE ({own.unit.iloc[0]})",
            xmargin=0.05,
        )
        axes.set_ylim(bottom=0)
    style.legend(figure)
    return figure
