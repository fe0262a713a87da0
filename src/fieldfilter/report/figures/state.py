"""The observations beside the estimated state, and the health of the particles."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.long_runs import excerpt
from fieldfilter.report.figures.style import (
    COLOURS,
    ESTIMATE,
    GREY,
    POSITION_LABEL,
    TIME_LABEL,
    TRUTH,
)
from fieldfilter.scores.settings import nearest_node


def fields_and_trace(summaries: Sequence[xr.Dataset], position: float | None) -> Figure:
    summaries = [excerpt(summary) for summary in summaries]
    first = summaries[0]
    title = f"Observations and estimated state{style.angle_of(first)}"
    figure, grid = style.canvas(len(summaries) + 2, 1, title, first, 1.5, sharex=True)
    *maps, trace = grid[:, 0]
    fields = {"observations": first.observed}
    fields |= {f"state, {summary.attrs['method']}": summary.state for summary in summaries}
    limit = max(map(style.colour_limit, fields.values()))
    for axes, (name, field) in zip(maps, fields.items(), strict=True):
        image = style.heat_map(axes, field.T, limit)
        axes.set(title=name, ylabel=POSITION_LABEL)
    figure.colorbar(image, ax=maps, label="activity (mV)", aspect=40, pad=0.01)

    node = nearest_node(first.observed, position)
    for (name, field), colour in zip(fields.items(), [GREY, *COLOURS], strict=False):
        trace.plot(first.time, field.isel(r=node), color=colour, lw=0.6, label=name)
    if "true_state" in first:
        trace.plot(first.time, first.true_state.isel(r=node), "k--", lw=0.6, label="truth")
    trace.set(title=f"$r$ = {first.r[node]:.2f} mm", xlabel=TIME_LABEL, ylabel="activity (mV)")
    style.legend(figure)
    return figure


def sample_size(summary: xr.Dataset) -> Figure:
    first = summary.isel(seed=0)
    title = f"Particle diversity of the nested filter, seed {int(first.seed)}"
    figure, ((share, rate),) = style.canvas(1, 2, title, summary, 2, width_ratios=(2, 1))
    share.plot(first.time, first.effective_share, color=ESTIMATE, lw=0.3)
    share.axhline(summary.attrs["resample_below"], color=TRUTH, ls="--", label="resampling level")
    share.set(xlabel=TIME_LABEL, ylabel=r"$N_\mathrm{eff} / N$", ylim=(0, 1))
    rate.plot(first.time, first.resampling_rate, color=ESTIMATE)
    rate.set(xlabel=TIME_LABEL, ylabel=first.resampling_rate.long_name, ylim=(0, 1.02))
    style.legend(figure)
    return figure
