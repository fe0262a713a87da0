"""Estimates against the observations, from `summary.comparison`. Each method has a panel."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.long_runs import after_burn_in, in_blocks, time_label
from fieldfilter.report.figures.style import ESTIMATE, GREY, LABELS, TRUTH


def _by_method(grid: np.ndarray, comparison: xr.Dataset) -> Iterator[tuple[np.ndarray, xr.Dataset]]:
    for row, method in zip(grid, comparison.method.values, strict=True):
        row[0].set_title(method, loc="left")
        yield row, comparison.sel({"method": method})


def _where(comparison: xr.Dataset, key: str = "position") -> str:
    return f" at $r$ = {comparison.attrs[key]:.1f} mm{style.angle_of(comparison)}"


def envelope(comparison: xr.Dataset, stages: pd.DataFrame) -> Figure:
    title = f"Amplitude and the observations' envelope{_where(comparison)}"
    figure, grid = style.canvas(comparison.method.size, 1, title, comparison)
    label = f"moving RMS over {comparison.attrs['envelope_window']:.3g} s"
    for (axes,), one in _by_method(grid, after_burn_in(comparison)):
        blocks = in_blocks(one)
        axes.plot(blocks.time, blocks.A, color=ESTIMATE, label="$A$")
        axes.plot(one.time, one.envelope, color=TRUTH, ls="--", label=label)
        peaks = one.isel(time=one.envelope_peak)
        axes.plot(peaks.time, peaks.envelope, "o", color=TRUTH, ms=4, label="its main peaks")
        axes.set(xlabel=time_label(blocks), ylabel="amplitude (mV)")
        axes.set_ylim(0, 1.08 * axes.dataLim.y1)
        style.shade_stages(axes, stages)
    style.legend(figure)
    return figure


def densities(comparison: xr.Dataset) -> Figure:
    title = f"Densities of the estimates in blocks of time{style.angle_of(comparison)}"
    figure, grid = style.canvas(comparison.method.size, 2, title, comparison, 2.1)
    starts = comparison.block.values
    for row, one in _by_method(grid, comparison):
        for axes, name in zip(row, "Af", strict=True):
            for place, density in enumerate(one[f"{name}_density"].values):
                half, values = 0.45 * density / density.max(), one[f"{name}_grid"][place]
                axes.fill_betweenx(values, place - half, place + half, color=GREY, lw=0)
            axes.plot(one[f"{name}_mean"].values, "o", color=ESTIMATE, ms=3, label="mean")
            axes.plot(one[f"{name}_median"].values, "_", color=TRUTH, ms=9, label="median")
            axes.set_xticks(range(starts.size), [f"{start:.3g}" for start in starts])
            axes.set(xlabel="start of the block (s)", ylabel=LABELS[name], xmargin=0.02)
    style.legend(figure)
    return figure


def spectra(comparison: xr.Dataset) -> Figure:
    title = f"Welch spectra{_where(comparison, 'spectrum_position')}"
    figure, grid = style.canvas(comparison.method.size, 1, title, comparison)
    for (axes,), one in _by_method(grid, comparison):
        axes.plot(one.frequency, one.observed_power, color=GREY, lw=1.6, label="observations")
        axes.plot(one.frequency, one.state_power, color=ESTIMATE, label="estimated state")
        axes.set(yscale="log", xlabel="frequency (Hz)", ylabel="PSD (mV$^2$/Hz)")
    style.legend(figure)
    return figure
