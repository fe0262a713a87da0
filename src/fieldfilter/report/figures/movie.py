"""The recording before any filtering, from `summary.exploration`."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import ESTIMATE, TIME_LABEL, TRUTH

_SIGNAL, _ANGLE = "signal (mV)", r"angle $\alpha$ (degrees)"
_SPATIAL = "spatial frequency (mm$^{-1}$)"


def _when(moment: xr.Dataset) -> str:
    when = f"$t$ = {moment.moment:.1f} s"
    stage = style.plain(moment.stage.item())
    return f"{when}, {stage}" if stage else when


def snapshots(movie: xr.Dataset) -> Figure:
    figure, grid = style.canvas(movie.moment.size, 3, "Snapshots and slices", movie)
    row, column = movie.attrs["slice_row"], movie.attrs["slice_column"]
    limit = style.colour_limit(movie.snapshot)
    for index, (frame, across, down) in enumerate(grid):
        moment = movie.isel(moment=index)
        image = style.heat_map(frame, moment.snapshot, limit, aspect="equal")
        frame.invert_yaxis()
        frame.axhline(float(movie.y[row]), color="k", lw=0.5, ls=":")
        frame.axvline(float(movie.x[column]), color="k", lw=0.5, ls=":")
        frame.set(title=_when(moment), xlabel="$x$ (mm)", ylabel="$y$ (mm)")
        figure.colorbar(image, ax=frame, label="mV", shrink=0.7)
        across.plot(movie.x, moment.snapshot[row])
        across.set(title=f"row $q$ = {row}", xlabel="$x$ (mm)", ylabel=_SIGNAL)
        down.plot(movie.y, moment.snapshot[:, column])
        down.set(title=f"column $p$ = {column}", xlabel="$y$ (mm)", ylabel=_SIGNAL)
    return figure


def _traces(movie: xr.Dataset, kind: str, title: str, names: list[str]) -> Figure:
    figure, grid = style.canvas(len(names), 2, title, movie, width_ratios=(3, 2))
    frequency = movie.frequency.values
    for index, (trace, spectrum) in enumerate(grid):
        trace.plot(movie.time, movie[f"{kind}_trace"][index], lw=0.5)
        trace.set(title=names[index], xlabel=TIME_LABEL, ylabel=_SIGNAL)
        power, peaks = (movie[f"{kind}_{part}"].values[index] for part in ("power", "peak"))
        spectrum.plot(frequency, power, lw=0.5)
        spectrum.plot(frequency[peaks], power[peaks], "v", color=TRUTH, ms=4)
        for peak in zip(frequency[peaks], power[peaks], strict=True):
            spectrum.annotate(f"{peak[0]:.2g} Hz", peak, (4, 2), textcoords="offset points")
        spectrum.set(yscale="log", xlabel="frequency (Hz)", ylabel="PSD (mV$^2$/Hz)")
        spectrum.set_ylim(max(np.quantile(power, 0.02), 1e-30), max(power.max(), 1e-30) * 10)
    return figure


def pixel_traces(movie: xr.Dataset) -> Figure:
    pixels = zip(movie.pixel_column.values, movie.pixel_row.values, strict=True)
    names = [f"$p$ = {column}, $q$ = {row}" for column, row in pixels]
    return _traces(movie, "pixel", "Pixel traces and periodograms", names)


def projection_traces(movie: xr.Dataset) -> Figure:
    names = [rf"middle node at $\alpha$ = {angle:g}°" for angle in movie.slice_angle.values]
    return _traces(movie, "projection", "Traces and periodograms of projections", names)


def spatial_frequencies(movie: xr.Dataset) -> Figure:
    figure, grid = style.canvas(1, 2, "Each frame's dominant spatial frequency", movie, 2)
    for axes, name, symbol in zip(grid[0], ("row", "column"), "qp", strict=True):
        frequency = movie[f"{name}_frequency"].values
        axes.bar(frequency, movie[f"{name}_count"], 0.8 * frequency[:1], color=ESTIMATE)
        title = f"{name} ${symbol}$ = {movie.attrs[f'slice_{name}']}"
        axes.set(title=title, xlabel=_SPATIAL, ylabel="frames", xlim=(0, None))
    return figure


def sinograms(movie: xr.Dataset) -> Figure:
    shape = movie.moment.size, 1 + movie.slice_angle.size
    figure, grid = style.canvas(*shape, "Sinograms and their slices", movie)
    limit = style.colour_limit(movie.sinogram)
    for index, (whole, *slices) in enumerate(grid):
        moment = movie.isel(moment=index)
        figure.colorbar(style.heat_map(whole, moment.sinogram, limit), ax=whole, label="mV")
        whole.set(title=_when(moment), xlabel=_ANGLE, ylabel="offset $d$ (mm)")
        for axes, profile in zip(slices, moment.sinogram_slice.T, strict=True):
            axes.plot(movie.offset, profile)
            title = rf"$\alpha$ = {profile.slice_angle:g}°"
            axes.set(title=title, xlabel="offset $d$ (mm)", ylabel=_SIGNAL)
    return figure


def fundamental_frequency(movie: xr.Dataset) -> Figure:
    figure, ((axes,),) = style.canvas(1, 1, "Fundamental spatial frequency by angle", movie, 2)
    floor = "one cycle across the cortex: longer waves are not resolved"
    axes.fill_between(movie.angle, movie.lowest, color=style.GREY, alpha=0.3, lw=0, label=floor)
    axes.plot(movie.angle, movie.fundamental, ".-", ms=3, label="fundamental")
    axes.set(xlabel=_ANGLE, ylabel=_SPATIAL, xlim=(0, 180), xticks=range(0, 181, 30))
    axes.set_ylim(0, 1.2 * float(movie.fundamental.max()))
    style.legend(figure)
    return figure
