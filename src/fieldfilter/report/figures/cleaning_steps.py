"""What the preparation saw and did, from `preparation.quality`."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import ESTIMATE, POSITION_LABEL, TIME_LABEL, TRUTH


def _label(values: xr.DataArray) -> str:
    return values.long_name if values.units == "1" else f"{values.long_name} ({values.units})"


def _picture(axes: Axes, quality: xr.Dataset) -> None:
    low, high = np.nanpercentile(quality.image, [0, 98])
    drawn: Any
    if "r" in quality.dims:
        axes.plot(quality.r, quality.image, "o", color=ESTIMATE, ms=3)
        axes.set(xlabel=POSITION_LABEL, ylabel=_label(quality.image), xmargin=0.05)
    elif "site" in quality.dims:
        drawn = axes.scatter(quality.x, quality.y, 18, quality.image, vmin=low, vmax=high)
        axes.set(xlabel="$x$ (mm)", ylabel="$y$ (mm)", aspect="equal", xmargin=0.05)
    else:
        drawn = axes.pcolormesh(
            quality.x, quality.y, quality.image, vmin=low, vmax=high, cmap="gray", rasterized=True
        )
        if not quality.cortex.all():
            axes.contour(quality.x, quality.y, quality.cortex, [0.5], colors=TRUTH, linewidths=0.8)
        axes.set(xlabel="$x$ (mm)", ylabel="$y$ (mm)", aspect="equal")
        axes.invert_yaxis()
    if "r" not in quality.dims:
        axes.figure.colorbar(drawn, ax=axes, label=_label(quality.image), shrink=0.8)
    if quality.cortex.ndim == 1 and not quality.cortex.all():
        left_out = quality.isel({quality.cortex.dims[0]: ~quality.cortex.values})
        places = (left_out.r, left_out.image) if "r" in quality.dims else (left_out.x, left_out.y)
        axes.plot(*places, "x", color=TRUTH, label="left out")
    axes.set_title(f"{int(quality.cortex.sum())} of {quality.cortex.size} in the mask")


def _trace(axes: Axes, quality: xr.Dataset) -> None:
    zigzag = np.column_stack([quality.trace_low, quality.trace_high]).ravel()
    axes.plot(np.repeat(quality.time.values, 2), zigzag, color=ESTIMATE, lw=0.5, label="mean")
    axes.plot(quality.time, quality.baseline, color="k", ls="--", label="baseline")
    removed = quality.time[quality.removed]
    if removed.size:
        look: dict[str, Any] = {
            "color": TRUTH,
            "clip_on": False,
            "transform": axes.get_xaxis_transform(),
        }
        axes.plot(removed, np.ones(removed.size), "|", label="frames taken out", **look)
    # The scale is that of the sound frames, since one dark frame would flatten them.
    sound = quality.isel(time=~quality.removed.values)
    low, high = float(sound.trace_low.min()), float(sound.trace_high.max())
    if high > low:
        axes.set_ylim(low - 0.1 * (high - low), high + 0.1 * (high - low))
    axes.set(xlabel=TIME_LABEL, ylabel=_label(quality.trace_low))


def quality_report(quality: xr.Dataset) -> Figure:
    figure, grid = style.canvas(2, 2, "Quality of the recording", quality, 2.2)
    (picture, spectrum), (left, right) = grid
    _picture(picture, quality)
    spectrum.loglog(
        quality.frequency, quality.power.where(quality.power > 0), color=ESTIMATE, lw=0.6
    )
    spectrum.set(title="once prepared", xlabel="frequency (Hz)", ylabel="PSD (mV$^2$/Hz)")
    _trace(style.merged(left, right), quality)
    style.legend(figure)
    return figure
