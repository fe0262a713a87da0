"""A sweep's results against what it varies: curves for one number, maps for two, else dots."""

import math
import textwrap
from itertools import cycle, product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.config.sweeps import describe, show
from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import COLOURS
from fieldfilter.sweeps.tables import swept_keys

_ERRORS = {
    "rmse_forecast": "error of the forecast (mV)",
    "rmse_truth": "error of the state (mV)",
    "rmse_f": "error of f (Hz)",
    "seconds": "time of a run (s)",
}
_COLUMNS = 3
_FILLED = 0.75  # of a grid, for its points to make a map
_MOST_WRITTEN = 36  # cells of a map
_MOST_TICKS = 7
# A panel's table has a row for each point and method, with `value`, `low`, `high` and `truth`.
Panels = dict[str, pd.DataFrame]


def _varied(errors: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The keys that become axes, and the others."""
    keys = [key for key in [*swept_keys(errors), "method"] if errors[key].nunique(False) > 1]
    numbers = [key for key in keys if errors[key].dtype.kind in "if" and errors[key].notna().all()]
    cells = math.prod(errors[key].nunique() for key in numbers)
    if len(numbers) > 2 or (numbers and len(errors[numbers].drop_duplicates()) < _FILLED * cells):
        numbers = []
    return numbers, [key for key in keys if key not in numbers]


def _labels(table: pd.DataFrame, keys: list[str]) -> pd.Series:
    labels = []
    for row in table.to_dict("records"):
        point = {key: row[key] for key in keys if key != "method" and pd.notna(row[key])}
        method = [row["method"]] if "method" in keys or not keys else []
        labels.append(style.plain(", ".join(method + [describe(point)] * bool(point)) or "base"))
    return pd.Series(labels, table.index, str)


def _curves(axes: Axes, table: pd.DataFrame, number: str, series: list[str]) -> None:
    looks = dict(zip(series, cycle(product(("-", "--", ":"), COLOURS[:-1])), strict=False))
    for label, own in table.sort_values(number).groupby("label"):
        line, colour = looks[label]
        axes.fill_between(own[number], own.low, own.high, color=colour, alpha=0.2, lw=0)
        axes.plot(own[number], own.value, marker="o", ms=3, color=colour, ls=line, label=label)
        if own.truth.notna().any():
            axes.plot(own[number], own.truth, "k--", lw=0.7, label="truth")
    values = np.unique(table[number])
    if values.min() > 0 and values.max() >= 4 * values.min():
        axes.set_xscale("log")
    if values.size <= _MOST_TICKS:
        axes.set_xticks(values, list(map(show, values.tolist())))
        axes.set_xticks([], minor=True)
    axes.set(xlabel=style.plain(number), xmargin=0.08)
    if table.truth.isna().all() and table.from_zero.all():
        axes.set_ylim(bottom=0)


def _map(axes: Axes, table: pd.DataFrame, numbers: list[str], whole: pd.DataFrame) -> None:
    """`whole` also has the other series, which share its colours."""
    across, up = (np.unique(whole[key]) for key in numbers)
    places = np.searchsorted(up, table[numbers[1]]), np.searchsorted(across, table[numbers[0]])
    cells = np.full((up.size, across.size), np.nan)
    cells[places] = table.value
    image = axes.imshow(cells, origin="lower", aspect="auto", cmap="cividis")
    if whole.value.notna().any():
        image.set_clim(min(0, whole.value.min()), max(0, whole.value.max()))
    for y, x, row in zip(*places, table.itertuples(), strict=True):
        words = "none" if np.isnan(row.value) else style.rounded(row.value)
        if np.isfinite(row.value + row.high):
            words += f"\n±{style.rounded(row.high - row.value, 1)}"
        colour = "w" if row.value < np.mean(image.get_clim()) else "k"
        if cells.size <= _MOST_WRITTEN:
            axes.text(x, y, words, ha="center", va="center", color=colour, fontsize=6)
    if cells.size > _MOST_WRITTEN:
        axes.figure.colorbar(image, ax=axes)
    for axis, key, values in zip((axes.xaxis, axes.yaxis), numbers, (across, up), strict=True):
        step = math.ceil(values.size / _MOST_TICKS)
        axis.set_ticks(range(0, values.size, step), list(map(show, values[::step].tolist())))
        axis.set_label_text(style.plain(key))


def _dots(axes: Axes, table: pd.DataFrame, series: list[str]) -> None:
    """A point without an estimate has a dotted interval."""
    places = table.label.map(series.index)
    lines = np.where(table.value.isna(), ":", "-").tolist()
    axes.hlines(places, table.low, table.high, style.ESTIMATE, lines)
    axes.plot(table.value, places, "o", ms=3, color=style.ESTIMATE)
    if table.truth.notna().any():
        axes.plot(table.truth, places, "k|", ms=9, label="truth")
    axes.set_yticks(range(len(series)), [textwrap.fill(label, 34) for label in series])
    axes.set(ylim=(len(series) - 0.5, -0.5), xmargin=0.08)
    if table.from_zero.all():
        axes.update_datalim([(0, 0)])
        axes.autoscale_view(scaley=False)
    axes.locator_params("x", nbins=3)
    axes.tick_params(labelleft=axes.get_subplotspec().is_first_col())  # type: ignore[union-attr]


def _drawn(panels: Panels, errors: pd.DataFrame, title: str) -> Figure:
    errors.attrs["simulated"] = (errors.data == "simulated").any()
    numbers, names = _varied(errors)
    series = list(_labels(errors, names).unique())
    shown = []
    for quantity, table in panels.items():
        table = table.assign(label=_labels(table, names))
        parts = table.groupby("label", sort=False) if len(numbers) == 2 else [("", table)]
        shown += [(quantity, label, own, table) for label, own in parts]
    if not shown:
        return style.only_words(title, errors, "There is nothing to draw.")
    columns = 2 if len(shown) == 4 else min(_COLUMNS, max(2, len(shown)))
    height = 2 if numbers else min(8, 0.7 + 0.3 * len(series))
    figure, grid = style.canvas(math.ceil(len(shown) / columns), columns, title, errors, height)
    for axes, (quantity, label, own, table) in zip(grid.flat, shown, strict=False):
        quantity = textwrap.fill(quantity, 32)
        if len(numbers) == 2:
            _map(axes, own, numbers, table)
            if own.truth.nunique() == 1:
                quantity += f", truly {style.rounded(own.truth.max())}"
            axes.set_title(f"{label}\n{quantity}" if len(series) > 1 else quantity)
        elif numbers:
            _curves(axes, own, numbers[0], series)
            axes.set_ylabel(quantity)
        else:
            _dots(axes, own, series)
            axes.set_xlabel(quantity)
    for axes in grid.flat[len(shown) :]:
        axes.remove()
    style.legend(figure)
    return figure


def _panel(table: pd.DataFrame, value: pd.Series, **more: pd.Series | float | bool) -> pd.DataFrame:
    columns = {"low": np.nan, "high": np.nan, "truth": np.nan, "from_zero": True} | more
    return table.loc[:, "data":"method"].assign(value=value, **columns)


def errors_against(errors: pd.DataFrame, title: str) -> Figure:
    """Each error's mean, and its standard deviation over the runs."""
    panels = {}
    for name in errors:
        if f"{name}_sd" in errors and (name in _ERRORS or name.startswith("error_")):
            label = _ERRORS.get(name, f"relative error of {name.removeprefix('error_')}")
            mean, sd = errors[name], errors[f"{name}_sd"]
            panels[style.plain(label)] = _panel(
                errors, mean, low=(mean - sd).clip(0), high=mean + sd
            )
    return _drawn(panels, errors, f"{title}: errors, and their deviation over runs")


def estimates(
    parameters: pd.DataFrame, comparison: pd.DataFrame, errors: pd.DataFrame, title: str
) -> Figure:
    """With repeats and a truth, each parameter also gets its RMSE and its intervals' width."""
    panels = {}
    for name, own in parameters.groupby("parameter", sort=False):
        label, unit = style.plain(name), own.unit.iloc[0]
        unit = "" if unit in ("1", "the model's") else f" ({unit})"
        truth = own.get("truth", np.nan)
        known = {"low": own.low, "high": own.high, "truth": truth, "from_zero": False}
        panels[label + unit] = _panel(own, own.estimate, **known)
        if own.repeats.max() > 1 and np.isfinite(truth).any():
            panels[f"RMSE of {label}{unit}"] = _panel(own, own.rmse)
            panels[f"interval's width for {label}{unit}"] = _panel(own, own.width)
    if len(comparison):
        ends = {"low": comparison.behind_low, "high": comparison.behind_high, "from_zero": False}
        label = "evidence behind the best on the same data (nats an observation)"
        panels[label] = _panel(comparison, comparison.behind_best, **ends)
    return _drawn(panels, errors, f"{title}: estimates, with 95 % intervals")
