"""All points of a sweep in one picture: their tracks, and their errors."""

import math
from collections.abc import Sequence
from itertools import cycle, product

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.long_runs import after_burn_in, in_blocks, time_label
from fieldfilter.report.figures.parameters import draw_truth
from fieldfilter.report.figures.style import COLOURS, LABELS

_SCORE_LABELS = {
    "rmse_forecast": "error of the forecast (mV)",
    "rmse_truth": "error of the state (mV)",
    "rmse_f": "error of f (Hz)",
    "seconds": "time of a run (s)",
}


def overlay(summaries: Sequence[xr.Dataset], labels: list[str], title: str) -> Figure:
    """Two rows for each method: the points' tracks set apart, then on top of each other."""
    methods = list(dict.fromkeys(summary.attrs["method"] for summary in summaries))
    figure, grid = style.canvas(2 * len(methods), 3, title, summaries[0], 1.5, sharex=True)
    shown = [in_blocks(after_burn_in(summary)) for summary in summaries]
    for rows, method in zip(grid.reshape(-1, 2, 3), methods, strict=True):
        points = [one for one in shown if one.attrs["method"] == method]
        for (apart, together), name in zip(rows.T, LABELS, strict=True):
            gap = max(1.2 * np.ptp(np.quantile(point[name], [0.05, 0.95])) for point in points)
            looks = cycle(product(("-", "--", ":"), COLOURS[:-1]))
            for index, (point, label) in enumerate(zip(points, labels, strict=True)):
                line, colour = next(looks)
                shifted = point[name] - point[name].median() + index * gap
                apart.plot(point.time, shifted, color=colour, ls=line, lw=0.6)
                together.plot(point.time, point[name], color=colour, ls=line, lw=0.6, label=label)
                draw_truth(together, point, name)
            apart.set_ylabel(f"{LABELS[name]}, shifted")
            together.set_ylabel(LABELS[name])
        rows[0, 0].set_title(f"{method}, with offsets", loc="left")
        rows[1, 0].set_title(f"{method}, overlaid", loc="left")
    for axes in grid[-1]:
        axes.set_xlabel(time_label(shown[-1]))
    style.legend(figure)
    return figure


def errors_against(seeds: pd.DataFrame, setting: str, title: str) -> Figure:
    """A panel for each error, from a sweep's table of seeds: every run, and their mean."""
    names = [name for name in seeds if name.startswith("error_") or name in _SCORE_LABELS]
    seeds.attrs["simulated"] = (seeds.data == "simulated").any()
    figure, grid = style.canvas(math.ceil(len(names) / 3), 3, title, seeds)
    values = seeds[setting]
    for axes, name in zip(grid.flat, names, strict=False):
        for colour, (method, runs) in zip(COLOURS, seeds.groupby("method"), strict=False):
            means = runs.groupby(setting)[name].mean()
            axes.plot(means.index, means, "o-", color=colour, ms=4, label=f"{method}, mean")
            axes.plot(runs[setting], runs[name], "x", color=colour, ms=3, label=f"{method}, a run")
        label = _SCORE_LABELS.get(name, f"relative error of {name.removeprefix('error_')}")
        axes.set(xlabel=style.plain(setting), ylabel=label, xmargin=0.08)
        axes.update_datalim([(values.min(), 0)])
        axes.autoscale_view()
        if values.min() > 0 and values.max() > 10 * values.min():
            axes.set_xscale("log")
    for axes in grid.flat[len(names) :]:
        axes.remove()
    style.legend(figure)
    return figure
