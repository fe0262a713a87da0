"""Maps on the cortex: the fitted parameters', and the free runs' beside the recording's."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import COLOURS, ESTIMATE, GREY, POSITION_LABEL


def _unit(values: xr.DataArray) -> str:
    return "" if values.attrs["units"] in ("1", "the model's") else values.attrs["units"]


def _draw(axes: Axes, values: xr.DataArray, **look: Any) -> Any:
    """On axes in mm, which give its scale. A line has no colours."""
    if "r" in values.dims:
        axes.plot(values.r, values, color=ESTIMATE)
        axes.set(
            xlabel=POSITION_LABEL, ylabel=_unit(values), ylim=(look.get("vmin"), look.get("vmax"))
        )
        return None
    axes.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
    if "site" in values.dims:
        axes.margins(0.1)
        return axes.scatter(values.x, values.y, c=values, s=max(6, 1500 / values.size), **look)
    axes.invert_yaxis()
    return axes.pcolormesh(values.x, values.y, values, rasterized=True, **look)


def parameter_maps(runs: Mapping[str, xr.Dataset], data: Any) -> Figure:
    """Each map that varies, and beside it or about it two standard deviations."""
    title = "The fitted maps, with two standard deviations"
    found = [
        (f"{style.plain(fit)}: {style.plain(name[:-4])}", run[name], run[f"{name}_sd"])
        for fit, run in runs.items()
        for name in map(str, run)
        if name.endswith("_map") and f"{name}_sd" in run and run[name].count()
    ]
    if not found:
        return style.only_words(title, data, "No map was fitted, or none has an estimate.")
    panels = 1 if "r" in found[0][1].dims else 2
    columns = min(4, max(2, panels * len(found)))
    figure, grid = style.canvas(math.ceil(panels * len(found) / columns), columns, title, data)
    for (axes, *beside), (label, mean, sd) in zip(grid.reshape(-1, panels), found, strict=False):
        is_flat = mean.max() - mean.min() <= 1e-6 * abs(mean).max()
        axes.set_title(label + ", flat" * bool(is_flat))
        look = (
            {"vmin": float((mean - sd).min()), "vmax": float((mean + sd).max())}
            if is_flat and beside
            else {}
        )
        image = _draw(axes, mean, **look)
        if not beside:
            axes.fill_between(
                mean.r, mean - 2 * sd, mean + 2 * sd, color=ESTIMATE, alpha=0.25, lw=0
            )
            axes.autoscale(axis="y")
            continue
        figure.colorbar(image, ax=axes, label=_unit(mean), shrink=0.7)
        beside[0].set_title(r"its $2\sigma$")
        band = _draw(beside[0], sd.copy(data=2 * sd.values), cmap="Greys", vmin=0)
        figure.colorbar(band, ax=beside[0], shrink=0.7)
    for axes in grid.flat[panels * len(found) :]:
        axes.remove()
    return figure


def likeness(recorded: xr.Dataset, free: Mapping[str, xr.Dataset], data: Any) -> Figure:
    """A column for the recording and for each model's free runs, on shared scales."""
    sources = {"the recording": recorded} | {style.plain(fit): one for fit, one in free.items()}
    low, high = recorded.attrs["band"]
    title = f"The recording beside simulated free runs, at {low:.2g} to {high:.2g} Hz"
    figure, grid = style.canvas(3, len(sources), title, data, 1.8)
    reach = max(5, style.colour_limit(recorded.phase))
    looks = {
        "phase": {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach},
        "size": {"cmap": "viridis", "vmin": 0, "vmax": 1.3 * style.colour_limit(recorded["size"])},
    }
    for row, (name, look) in zip(grid, looks.items(), strict=False):
        meaning = "{long_name} ({units})".format(**recorded[name].attrs)
        images = [
            _draw(axes, one[name], **look) for axes, one in zip(row, sources.values(), strict=True)
        ]
        if images[0]:
            figure.colorbar(
                images[0], ax=row, label=meaning, extend="both" if look["vmin"] else "max"
            )
        else:
            row[0].set_ylabel(meaning)
    for above, axes, (label, one), colour in zip(
        grid[0], grid[2], sources.items(), cycle(["k", *COLOURS[:-1]]), strict=False
    ):
        above.set_title(label)
        axes.axvspan(low, high, color=GREY, alpha=0.2, lw=0)
        axes.loglog(recorded.frequency, recorded.power, color="k", lw=0.6)
        axes.loglog(one.frequency, one.power, color=colour)
        axes.set(
            xlabel="frequency (Hz)",
            ylim=np.array([recorded.power.min() / 5, 5 * recorded.power.max()]),
        )
    grid[2, 0].set_ylabel(f"power ({recorded.power.attrs['units']})")
    return figure
