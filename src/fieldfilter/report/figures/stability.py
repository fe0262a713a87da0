"""The growth rate and the frequency of small waves, against their wavelength."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import ESTIMATE, GREY

_LABELS = {"growth": "growth rate (1/s)", "frequency": "frequency (Hz)"}


def draw_dispersion(panels: Sequence[Axes], table: pd.DataFrame) -> None:
    """The uniform pattern has no wavelength, and stands apart on the right."""
    waves, uniform = table[np.isfinite(table.wavelength)], table[np.isinf(table.wavelength)]
    place = 2 * waves.wavelength.max()
    ticks = np.geomspace(waves.wavelength.min(), waves.wavelength.max(), 3)
    for axes, (name, label) in zip(panels, _LABELS.items(), strict=True):
        low, high = f"{name}_low", f"{name}_high"
        axes.axhline(0, color=GREY, lw=0.5)
        axes.fill_between(
            waves.wavelength, waves[low], waves[high], color=ESTIMATE, alpha=0.25, lw=0
        )
        axes.plot(waves.wavelength, waves[name], ".-", ms=2, color=ESTIMATE)
        axes.vlines(place, uniform[low], uniform[high], ESTIMATE, alpha=0.4)
        axes.plot(place, uniform[name], "o", ms=3, color=ESTIMATE)
        axes.set(xscale="log", xlabel="wavelength (mm)", ylabel=label, xmargin=0.06)
        axes.set_xticks([*ticks, place], [*(style.rounded(one, 2) for one in ticks), "∞"])
        axes.set_xticks([], minor=True)


def dispersions(table: pd.DataFrame, checks: pd.DataFrame) -> Figure:
    """Of the whole recording's fits."""
    table.attrs["simulated"] = (table.data == "simulated").any()
    fits = table[table.stage == "all"].groupby("fit", sort=False)
    regimes = checks[checks.stage == "all"].set_index("fit").regime
    title = "Small waves about each model's rest, with 95 % bands"
    figure, grid = style.canvas(2, fits.ngroups, title, table)
    for column, (fit, own) in zip(grid.T, fits, strict=True):
        draw_dispersion(column, own)
        column[0].set_title(f"{style.plain(fit)}: {regimes[fit]}")
    return figure
