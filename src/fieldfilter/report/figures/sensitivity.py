"""Sobol indices."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fieldfilter.report.figures import style

_TITLES = {"eta1": r"$\eta_1$", "k90": "$k_{90}$", "R1": "$R_1$", "T1": "$T_1$"}


def sobol(indices: pd.DataFrame) -> Figure:
    indices.attrs["simulated"] = 1
    ranges, title = indices.range.unique(), "Sobol indices with 95 % intervals"
    figure, grid = style.canvas(ranges.size, len(_TITLES), title, indices, sharey=True)
    for row, name in zip(grid, ranges, strict=True):
        for axes, quantity in zip(row, _TITLES, strict=True):
            found = indices[(indices.range == name) & (indices.quantity == quantity)]
            for shift, index, label in (-0.2, "S1", "first order"), (0.2, "ST", "total"):
                errors, places = found[f"{index}_conf"], np.arange(len(found)) + shift
                axes.bar(places, found[index], 0.38, yerr=errors, label=f"{label}, {index}")
            axes.set_xticks(range(len(found)), found.parameter.map(style.symbol))
            axes.tick_params("x", rotation=90 if found.parameter.str.len().max() > 3 else 0)
            axes.set(title=_TITLES[quantity], xmargin=0.05)
        row[0].set_ylabel(f"index, {name} range")
    style.legend(figure)
    return figure
