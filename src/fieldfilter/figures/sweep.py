"""All points of a sweep in one picture."""

from collections.abc import Sequence
from itertools import cycle, product

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fieldfilter.figures import style
from fieldfilter.figures.long_runs import after_burn_in, in_blocks, time_label
from fieldfilter.figures.parameters import draw_truth
from fieldfilter.figures.style import COLOURS, LABELS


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
