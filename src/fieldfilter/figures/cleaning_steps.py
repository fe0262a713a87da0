"""What the preparation saw and did, from `preparation.quality`."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.figures import style
from fieldfilter.figures.style import ESTIMATE, POSITION_LABEL, TIME_LABEL, TRUTH


def _label(values: xr.DataArray) -> str:
    return values.long_name if values.units == "1" else f"{values.long_name} ({values.units})"


def _picture(axes: Axes, seen: xr.Dataset) -> None:
    low, high = np.nanpercentile(seen.image, [0, 98])
    drawn: Any
    if "r" in seen.dims:
        axes.plot(seen.r, seen.image, "o", color=ESTIMATE, ms=3)
        axes.set(xlabel=POSITION_LABEL, ylabel=_label(seen.image), xmargin=0.05)
    elif "site" in seen.dims:
        drawn = axes.scatter(seen.x, seen.y, 18, seen.image, vmin=low, vmax=high)
        axes.set(xlabel="$x$ (mm)", ylabel="$y$ (mm)", aspect="equal", xmargin=0.05)
    else:
        drawn = axes.pcolormesh(
            seen.x, seen.y, seen.image, vmin=low, vmax=high, cmap="gray", rasterized=True
        )
        if not seen.cortex.all():
            axes.contour(seen.x, seen.y, seen.cortex, [0.5], colors=TRUTH, linewidths=0.8)
        axes.set(xlabel="$x$ (mm)", ylabel="$y$ (mm)", aspect="equal")
        axes.invert_yaxis()
    if "r" not in seen.dims:
        axes.figure.colorbar(drawn, ax=axes, label=_label(seen.image), shrink=0.8)
    if seen.cortex.ndim == 1 and not seen.cortex.all():
        left_out = seen.isel({seen.cortex.dims[0]: ~seen.cortex.values})
        places = (left_out.r, left_out.image) if "r" in seen.dims else (left_out.x, left_out.y)
        axes.plot(*places, "x", color=TRUTH, label="left out")
    axes.set_title(f"{int(seen.cortex.sum())} of {seen.cortex.size} in the mask")


def _trace(axes: Axes, seen: xr.Dataset) -> None:
    zigzag = np.column_stack([seen.trace_low, seen.trace_high]).ravel()
    axes.plot(np.repeat(seen.time.values, 2), zigzag, color=ESTIMATE, lw=0.5, label="mean")
    axes.plot(seen.time, seen.baseline, color="k", ls="--", label="baseline")
    removed = seen.time[seen.removed]
    if removed.size:
        look: dict[str, Any] = {
            "color": TRUTH,
            "clip_on": False,
            "transform": axes.get_xaxis_transform(),
        }
        axes.plot(removed, np.ones(removed.size), "|", label="frames taken out", **look)
    # The scale is that of the sound frames, since one dark frame would flatten them.
    sound = seen.isel(time=~seen.removed.values)
    low, high = float(sound.trace_low.min()), float(sound.trace_high.max())
    if high > low:
        axes.set_ylim(low - 0.1 * (high - low), high + 0.1 * (high - low))
    axes.set(xlabel=TIME_LABEL, ylabel=_label(seen.trace_low))


def quality(seen: xr.Dataset) -> Figure:
    figure, grid = style.canvas(2, 2, "Quality of the recording", seen, 2.2)
    (picture, spectrum), (left, right) = grid
    _picture(picture, seen)
    spectrum.loglog(seen.frequency, seen.power.where(seen.power > 0), color=ESTIMATE, lw=0.6)
    spectrum.set(title="once prepared", xlabel="frequency (Hz)", ylabel="PSD (mV$^2$/Hz)")
    _trace(style.merged(left, right), seen)
    style.legend(figure)
    return figure
