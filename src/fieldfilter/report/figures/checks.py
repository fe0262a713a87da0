"""Can I trust this fit? The trust table as a picture."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import COLOURS

_MARKERS = "osD^v"


def _dots(axes: Axes, values: dict[str, np.ndarray], ticks: list[str], ylabel: str) -> None:
    for (method, row), colour, marker in zip(values.items(), COLOURS, _MARKERS, strict=False):
        axes.plot(row, marker, color=colour, label=method, ms=4, clip_on=False)
    is_crowded = len("".join(ticks)) > 45
    axes.set_xticks(range(len(ticks)), ticks, rotation=90 if is_crowded else 0)
    axes.set(ylabel=ylabel, xlim=(-0.5, len(ticks) - 0.5))


def trust(table: pd.DataFrame) -> Figure:
    table.attrs["simulated"] = (table.data == "simulated").any()
    twin = "coverage_state" in table
    figure, grid = style.canvas(2, 3 if twin else 2, "Can I trust this fit?", table, 2)
    methods = {str(name): rows for name, rows in table.groupby("method", sort=False)}
    first = next(iter(methods.values()))
    cases = [f"{angle:g}°" for angle in first.angle] if "angle" in table else [""]
    panels = {
        "rmse_late_forecast": "forecast RMSE (mV)",
        "innovation_size": "error over its predicted size",
        "innovation_correlation": "lag-one correlation of errors",
        "evidence": "log evidence per observation",
    }
    for axes, (column, label) in zip(grid[:, :2].flat, panels.items(), strict=True):
        _dots(axes, {name: rows[column].to_numpy() for name, rows in methods.items()}, cases, label)
    for name, label, line in ("persistence", "persistence", "-"), ("ar2", "AR(2)", ":"):
        places = np.arange(len(cases))
        levels = first[f"rmse_late_{name}"]
        grid[0, 0].hlines(levels, places - 0.3, places + 0.3, "k", line, label=label)
    ideal = {"color": style.GREY, "ls": "--", "label": "ideal", "zorder": 0}
    grid[0, 1].axhline(1, **ideal)
    grid[1, 0].axhline(0, **ideal)
    for axes in grid[0, :2]:
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    if twin:
        labels = {
            column: f"{style.symbol(column.removeprefix('error_'))}\n(rel.)"
            for column in table.filter(regex="^error_")
        }
        labels |= {"rmse_f": "$f$\n(Hz)", "rmse_truth": "state\n(mV)"}
        errors = [column for column in labels if column in table]
        names = [labels[column] for column in errors]
        values = {name: rows[errors].to_numpy()[0] for name, rows in methods.items()}
        _dots(grid[0, 2], values, names, "error to the truth")
        grid[0, 2].set_yscale("log")
        values = {
            name: rows.filter(like="coverage").to_numpy()[0] for name, rows in methods.items()
        }
        names = [
            style.symbol(one.removeprefix("coverage_")) for one in table.filter(like="coverage")
        ]
        _dots(grid[1, 2], values, names, r"coverage of $\pm 2\sigma$")
        grid[1, 2].axhline(0.954, **ideal)
        grid[1, 2].set_ylim(0, 1)

    losers = table[table.rmse_late_forecast > table.rmse_late_persistence].method.unique()
    if losers.size:
        warning = f"Warning: {' and '.join(losers)} forecasts worse than repeating the last frame."
        figure.suptitle(f"{figure.get_suptitle()}\n{warning}")
    style.legend(figure)
    return figure
