"""What was detected, on the recorded traces, so that it can be checked by eye."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.base.staging import stage_at
from fieldfilter.base.storage import own_unit
from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import COLOURS, TIME_LABEL, TRUTH
from fieldfilter.waves.shared.sites import drawn_positions, spread_out

_SITES = 8
_PERIODS = 10  # of the single waves, or of the slowest rhythm, in a stretch
_MOST_FRAMES = 4000
_QUANTILES = (0.25, 0.75)  # of the detections in time, so that the stretches are not the best ones


def _shown_sites(recording: xr.DataArray) -> np.ndarray:
    """Spread over the cortex, from the bottom up."""
    inside = np.flatnonzero(recording.mask.values)
    places = drawn_positions(recording)
    chosen = inside[spread_out(places[inside], _SITES)]
    return chosen[np.argsort(places[chosen, -1], kind="stable")]


def _site_labels(recording: xr.DataArray, sites: np.ndarray) -> list[str]:
    if "site" in recording.coords:
        return list(map(style.plain, recording.site.values[sites]))
    return [
        ", ".join(style.rounded(abs(one), 2) for one in place) + " mm"
        for place in drawn_positions(recording)[sites]
    ]


def _draw_stretch(
    axes: Axes, stretch: xr.DataArray, fronts: xr.Dataset, bursts: pd.DataFrame
) -> float:
    """Returns the distance between the traces."""
    sites, time = _shown_sites(stretch), stretch.time.values
    traces = pd.DataFrame(stretch.values.reshape(time.size, -1)[:, sites])
    traces -= traces.mean()
    spacing = float(np.nan_to_num((traces.max() - traces.min()).median())) or 1.0
    lines = traces.to_numpy() / spacing + np.arange(sites.size)
    axes.plot(time, lines, color="k", lw=0.4)
    for number in np.flatnonzero((fronts.time >= time[0]) & (fronts.time <= time[-1])):
        arrivals = fronts.arrival[number].values.ravel()[sites]
        heights = [
            np.interp(when, time, line) for when, line in zip(arrivals, lines.T, strict=True)
        ]
        axes.plot(arrivals, heights, "o", color=TRUTH, ms=2.5, label="a single wave arrives")
    during = bursts[(bursts.onset < time[-1]) & (bursts.onset + bursts.duration > time[0])]
    for rhythm, own in during.groupby("rhythm"):
        row = list(bursts.rhythm.unique()).index(rhythm)
        label = f"{style.rounded(bursts.f[bursts.rhythm == rhythm].median(), 2)} Hz is present"
        look: dict[str, Any] = {"color": COLOURS[[0, 2, 3, 4, 5][row % 5]], "lw": 3, "label": label}
        axes.hlines(
            np.full(len(own), sites.size + 0.3 * row), own.onset, own.onset + own.duration, **look
        )
    axes.set_yticks(range(sites.size), _site_labels(stretch, sites))
    axes.set_xlim(time[0], time[-1])
    return spacing


def on_the_traces(
    recording: xr.DataArray, fronts: xr.Dataset, bursts: pd.DataFrame, stages: pd.DataFrame
) -> Figure:
    """Two stretches about single waves, and two about bursts of the rhythm that has most."""
    bursts = bursts[bursts.kind == "rhythm"]
    time, shown = recording.time.values, []
    if fronts.time.size:
        middles = np.quantile(fronts.time, _QUANTILES, method="nearest")
        shown += [(middle, _PERIODS / fronts.found_frequency) for middle in np.unique(middles)]
    if len(bursts):
        own = bursts[bursts.rhythm == bursts.rhythm.mode()[0]]
        middles = np.quantile(own.onset + own.duration / 2, _QUANTILES, method="nearest")
        shown += [(middle, 6 * _PERIODS / own.f.median()) for middle in np.unique(middles)]
    shown = shown or [(np.median(time), np.inf)]
    figure, grid = style.canvas(len(shown), 1, "Detections on the recorded traces", recording, 1.9)
    unit, factor = own_unit(recording, recording.attrs["units"])
    for axes, (middle, seconds) in zip(grid[:, 0], shown, strict=True):
        frames = int(min(seconds / (time[1] - time[0]), _MOST_FRAMES, time.size))
        first = np.clip(np.searchsorted(time, middle) - frames // 2, 0, time.size - frames)
        spacing = factor * _draw_stretch(
            axes, recording[first : first + frames].load(), fronts, bursts
        )
        apart = (
            f"{style.rounded(1000 * spacing, 2)} µV"
            if unit == "mV" and spacing < 1
            else f"{style.rounded(spacing, 2)} {unit}"
        )
        stage = style.plain(stage_at(np.array([middle]), stages)[0])
        axes.set_title(f"{stage}, traces {apart} apart".removeprefix(", "), loc="left")
    grid[-1, 0].set_xlabel(TIME_LABEL)
    style.legend(figure)
    return figure
