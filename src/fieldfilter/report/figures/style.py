"""The one look of all figures."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from fieldfilter.base.writing import atomic

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
ESTIMATE, TRUTH, GREY = COLOURS[0], COLOURS[1], "0.6"
SYMBOLS = {"A": "$A$", "nu": r"$\nu$", "f": "$f$"}
LABELS = {"A": "$A$ (mV)", "nu": r"$\nu$ (mm$^{-1}$)", "f": "$f$ (Hz)"}
TIME_LABEL, POSITION_LABEL = "time (s)", "position $r$ (mm)"
_STAGE_COLOURS = {"SWS": COLOURS[2], "REM": COLOURS[4], "Wake": COLOURS[3]}
_STAGE_COLOURS |= {"all": ESTIMATE, "unclassified": GREY, "artifact": GREY}
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": f"cycler('color', {[colour[1:] for colour in COLOURS]})",
    "lines.linewidth": 0.9,
    "legend.frameon": False,
    "savefig.dpi": 170,
    "pdf.fonttype": 42,
}


def canvas(
    rows: int, columns: int, title: str, data: Any, row_height: float = 1.7, **options: Any
) -> tuple[Figure, np.ndarray]:
    """A page-wide grid of panels. Its title says whether `data` is simulated."""
    rcParams.update(STYLE)
    figure = Figure(figsize=(7.5, rows * row_height + 0.7), layout="constrained")
    figure.suptitle(title + (" (simulated data)" if data.attrs.get("simulated") else ""))
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def only_words(title: str, data: Any, words: str) -> Figure:
    """For a figure that has nothing to show."""
    figure, ((axes,),) = canvas(1, 1, title, data, 0.5)
    axes.text(0.5, 0.5, words, ha="center", va="center")
    axes.set_axis_off()
    return figure


def merged(first: Axes, last: Axes) -> Axes:
    """One panel in place of two neighbours in a row."""
    one, other = first.get_subplotspec(), last.get_subplotspec()
    assert one and other
    columns = slice(one.colspan.start, other.colspan.stop)
    panel = first.figure.add_subplot(one.get_gridspec()[one.rowspan.start, columns])
    first.remove()
    last.remove()
    return panel


def plain(text: object) -> str:
    """A user's own words, safe from being read as mathematics or as a hidden label."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def rounded(value: float, figures: int = 3) -> str:
    """To significant figures, and never with an exponent."""
    return np.format_float_positional(value, figures, fractional=False, trim="-")


def is_scalp(data: Any) -> bool:
    """Its sites are those of a head, about the vertex and with the nose up."""
    return "site" in data.dims and bool(data.attrs.get("is_scalp"))


def speed_unit(data: Any) -> tuple[str, float]:
    """The unit that speeds are drawn in, and the factor from mm/s."""
    return ("m/s", 1e-3) if is_scalp(data) else ("mm/s", 1)


def speed_in_words(speed: float, data: Any) -> str:
    unit, factor = speed_unit(data)
    return f"{rounded(factor * speed)} {unit}"


def label_speeds(axis: Axis, data: Any) -> None:
    """For an axis whose values are in mm/s."""
    unit, factor = speed_unit(data)
    axis.set_label_text(f"speed ({unit})")
    axis.set_major_formatter(lambda speed, _: f"{factor * speed:g}")


def symbol(parameter: str) -> str:
    return SYMBOLS.get(parameter, plain(parameter))


def parameter_label(summary: xr.Dataset, name: str) -> str:
    unit = summary[name].attrs["units"]
    if unit in ("1", "the model's"):
        return symbol(name)
    return LABELS.get(name, f"{plain(name)} ({unit})")


def angle_of(data: xr.Dataset) -> str:
    return f", {data.attrs['angle']:g}°" if "angle" in data.attrs else ""


def legend(figure: Figure) -> None:
    """One legend below all panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    columns = min(len(entries), max(1, 120 // (8 + max(map(len, entries)))))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def stage_colour(stage: object) -> str:
    """A stage keeps its colour in every figure."""
    spare = ["#8C6D31", "#6B6ECF", "#AD494A", "#637939"]
    return _STAGE_COLOURS.get(str(stage)) or spare[sum(str(stage).encode()) % len(spare)]


def shade_stages(axes: Axes, stages: pd.DataFrame | None) -> None:
    if stages is None:
        return
    limits = axes.get_xlim()
    for stage, bouts in stages[stages.stage != "unclassified"].groupby("stage"):
        spans = list(zip(bouts.start, bouts.stop - bouts.start, strict=True))
        look: dict[str, Any] = {"color": stage_colour(stage), "alpha": 0.15}
        axes.broken_barh(
            spans,
            (0, 1),
            transform=axes.get_xaxis_transform(),
            lw=0,
            label=plain(stage),
            zorder=0,
            **look,
        )
    axes.set_xlim(limits)


def colour_limit(values: xr.DataArray) -> float:
    """It is never zero, which would give a field of zeros the lowest colour."""
    limit = float(np.nanpercentile(np.abs(values), 99.5)) if values.count() else 0
    return limit or 1.0


def heat_map(axes: Axes, values: xr.DataArray, limit: float, **options: Any) -> Any:
    """A signed field with its first dimension running up the panel."""
    up, across = (values[dim].values for dim in values.dims)
    if not np.allclose(np.diff(up), up[1] - up[0], rtol=1e-2):
        even = np.linspace(up[0], up[-1], 10 * up.size)
        values = values.sel({values.dims[0]: even}, method="nearest")
        up = even
    extent = (*_edges(across), *_edges(up))
    options = {"aspect": "auto", "origin": "lower", "cmap": "RdBu_r"} | options
    return axes.imshow(values, extent=extent, vmin=-limit, vmax=limit, **options)


def _edges(centres: np.ndarray) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half


def save_figure(figure: Figure, paths: Iterable[str]) -> None:
    # Lay it out once: with an engine in place, each format would be laid out and drawn twice.
    engine = figure.get_layout_engine()
    if engine:
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in map(Path, paths):
        with atomic(path) as scratch:
            figure.savefig(scratch, format=path.suffix[1:])
