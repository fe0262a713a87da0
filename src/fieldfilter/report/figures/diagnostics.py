"""The checks of a fit, as `diagnose` gives them."""

import json

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.stability import draw_dispersion
from fieldfilter.report.figures.style import COLOURS, ESTIMATE, GREY

_IDEAL = {"color": GREY, "ls": "--", "label": "if the model holds", "zorder": 0}
_MOST_PAIRS = 8


def _optima(axes: Axes, checks: xr.Dataset) -> None:
    """Each parameter's interval, and where the starts ended, within its prior."""
    names, priors = checks.parameter.values, json.loads(checks.attrs["priors"])
    low, high = np.reshape([priors[name] for name in names], (-1, 2)).T
    rows = np.arange(names.size)

    def share(values: xr.DataArray) -> np.ndarray:
        return (values.values - low) / (high - low)

    axes.hlines(rows, share(checks.low), share(checks.high), ESTIMATE, lw=2, label="95 % interval")
    axes.plot(share(checks.estimate), rows, "o", color=ESTIMATE, ms=3)
    for other in checks.get("optima", [])[1:]:
        axes.plot(share(other), rows, "x", color=COLOURS[1], ms=4, label="another optimum")
    axes.set_yticks(rows, list(map(style.plain, names)))
    axes.set(xlim=(-0.02, 1.02), ylim=(max(1, names.size) - 0.5, -0.5), xlabel="share of the prior")
    ending = "converged" if checks.attrs.get("converged") else "did not converge"
    if "starts_tried" in checks.attrs:
        axes.set_title(f"{ending}; starts: {checks.attrs['starts_tried']}")


def _trade_offs(axes: Axes, checks: xr.Dataset) -> None:
    strongest = checks.trade_off[:_MOST_PAIRS].to_series()
    lines = [f"{style.plain(pair)}: {value:.2f}" for pair, value in strongest.items()]
    axes.text(
        0, 1, "\n".join(lines) or "None is beyond ±0.9.", va="top", fontsize=7, in_layout=False
    )
    axes.set_title("correlated parameters", loc="left")
    axes.set_axis_off()


def _at_rest(axes: Axes, checks: xr.Dataset) -> None:
    lines = [
        f"{style.plain(name)} rests at {one:.3g}" for name, one in checks.rest.to_series().items()
    ]
    lines += ["", "Of the draws:", *checks.attrs["regime_shares"].split(", ")]
    axes.text(0, 1, "\n".join(lines), va="top", fontsize=7, in_layout=False)
    axes.set_title(f"the field: {checks.attrs['regime']}", loc="left")
    axes.set_axis_off()


def fit_checks(checks: xr.Dataset) -> Figure:
    title = f"Checks of {style.plain(checks.attrs['model'])}, on the second half"
    figure, grid = style.canvas(2 + ("regime" in checks.attrs), 3, title, checks, 2.1)
    (tails, time, space), (first, last, pairs), *below = grid
    for *panels, words in below:
        draw_dispersion(
            panels,
            checks[[name for name in checks if "wavelength" in checks[name].dims]]
            .to_dataframe()
            .reset_index(),
        )
        _at_rest(words, checks)
    tails.plot(checks.normal, checks.normal, **_IDEAL)
    tails.plot(checks.normal, checks.innovation_quantile, ".", ms=3, label="found")
    tails.set(xlabel="normal quantile", ylabel="innovations' quantile", xmargin=0.05)
    size, kurtosis = float(checks.innovation_size), float(checks.innovation_kurtosis)
    tails.set_title(f"size {size:.2f}, kurtosis {kurtosis:.1f}")

    chance = 2 * float(checks.time_correlation_sd)
    time.axhspan(-chance, chance, color=GREY, alpha=0.25, lw=0)
    time.axhline(0, **_IDEAL)
    time.plot(checks.lag, checks.time_correlation, ".-")
    time.set(xlabel="lag (frames)", ylabel="innovations' autocorrelation", xmargin=0.05)

    space.plot(checks.distance, checks.expected_space_correlation, **_IDEAL)
    space.plot(checks.distance, checks.space_correlation, ".-")
    space.set(xlabel="distance (mm)", ylabel="correlation of forecast errors", xmargin=0.05)

    _optima(style.merged(first, last), checks)
    _trade_offs(pairs, checks)
    style.legend(figure)
    return figure
