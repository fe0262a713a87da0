"""The tracks of all of a sweep's points in one picture, as the paper draws its tapers."""

from collections.abc import Sequence
from itertools import cycle, product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.long_runs import after_burn_in, in_blocks, time_label
from fieldfilter.report.figures.parameters import draw_truth, drifting, in_threes, panels
from fieldfilter.report.figures.style import COLOURS


def _draw_points(apart: Axes, together: Axes, points: dict[str, xr.Dataset], name: str) -> None:
    """A point keeps its look in every panel, even where its model lacks the parameter."""
    having = {label: point for label, point in points.items() if name in drifting(point)}
    gap = max(1.2 * np.ptp(np.quantile(point[name], [0.05, 0.95])) for point in having.values())
    looks = dict(zip(points, cycle(product(("-", "--", ":"), COLOURS[:-1])), strict=False))
    for index, (label, point) in enumerate(having.items()):
        line, colour = looks[label]
        shifted = point[name] - point[name].median() + index * gap
        apart.plot(point.time, shifted, color=colour, ls=line, lw=0.6)
        together.plot(point.time, point[name], color=colour, ls=line, lw=0.6, label=label)
        draw_truth(together, point, name)
    apart.set_ylabel(f"{style.parameter_label(point, name)}, shifted")
    together.set_ylabel(style.parameter_label(point, name))


def overlay(summaries: Sequence[xr.Dataset], labels: list[str], title: str) -> Figure:
    """Two rows for each method: the points' tracks set apart, then on top of each other."""
    shown = [in_blocks(after_burn_in(summary)) for summary in summaries]
    bands = []
    for method in dict.fromkeys(summary.attrs["method"] for summary in shown):
        points = [one for one in shown if one.attrs["method"] == method]
        named = list(dict.fromkeys(name for point in points for name in drifting(point)))
        bands += [
            (method, dict(zip(labels, points, strict=True)), some)
            for some in in_threes(named)
            if some
        ]
    if not bands:
        return style.only_words(title, summaries[0], "No parameter changes in time.")
    figure, grid = style.canvas(2 * len(bands), 3, title, summaries[0], 1.5, sharex=True)
    for rows, (method, by_label, names) in zip(grid.reshape(-1, 2, 3), bands, strict=True):
        for (apart, together), name in panels(rows.T, names):
            _draw_points(apart, together, by_label, name)
        rows[0, 0].set_title(f"{method}, with offsets", loc="left")
        rows[1, 0].set_title(f"{method}, overlaid", loc="left")
    for axes in grid[-1]:
        axes.set_xlabel(time_label(shown[-1]))
    style.legend(figure)
    return figure
