"""Every subject of a study, beside its group's mean."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldfilter.report.figures import style
from fieldfilter.report.figures.style import COLOURS
from fieldfilter.study.pooling import FRONTS, RHYTHMS, by_subject
from fieldfilter.waves.shared import circular

_TITLE = "Every subject, and each group's mean with its 95 % interval"
_LABELS = {
    "f": "frequency (Hz)",
    "rate": "single waves a minute",
    "speed": "speed (mm/s)",
    "direction": "direction (°)",
}
_MOST_SHOWN = 8


def _panel(
    axes: Axes, own: pd.DataFrame, means: pd.DataFrame, measure: str, groups: list[str]
) -> None:
    stages = list(dict.fromkeys(own.stage))
    middle = circular.mean_direction(own.direction.to_numpy())

    def values(rows: pd.DataFrame) -> np.ndarray:
        """By stage. Directions are drawn about their mean, so that 359 lies next to 1."""
        found = rows.set_index("stage")[measure].reindex(stages).to_numpy(float)
        return middle + circular.turn(found, middle) if measure == "direction" else found

    width = 0.7 / len(groups)
    for number, group in enumerate(groups):
        colour = COLOURS[number % len(COLOURS)]
        places = np.arange(len(stages)) + width * (number - (len(groups) - 1) / 2)
        subjects = own[own.group == group].groupby("subject")
        for shift, (_, rows) in zip(np.linspace(-0.3, 0.05, len(subjects)), subjects, strict=True):
            axes.plot(
                places + shift * width, values(rows), "o", ms=2.5, mew=0, alpha=0.6, color=colour
            )
        pooled = means[means.group == group]
        margins = pooled.set_index("stage")[f"{measure}_margin"].reindex(stages).to_numpy(float)
        label = style.plain(group)
        axes.errorbar(
            places + 0.3 * width, values(pooled), margins, fmt="_", color=colour, label=label
        )
    axes.set_xticks(range(len(stages)), map(style.plain, stages))
    axes.set(ylabel=_LABELS[measure], xlim=(-0.5, len(stages) - 0.5))
    if own[measure].isna().all():
        axes.set_yticks([])
        axes.text(0.5, 0.5, "No subject has one.", ha="center", transform=axes.transAxes)


def of_rhythms(by_stage: pd.DataFrame, pooled: pd.DataFrame) -> Figure:
    by_stage.attrs["simulated"] = (by_stage.data == "simulated").any()
    own = by_subject(by_stage)
    commonest = own.groupby("rhythm").subject.nunique().nlargest(_MOST_SHOWN).index.sort_values()
    if commonest.empty:
        return style.only_words(_TITLE, by_stage, "No rhythm was found.")
    figure, grid = style.canvas(commonest.size, len(RHYTHMS.pooled), _TITLE, by_stage, 1.8)
    groups = list(dict.fromkeys(by_stage.group))
    for row, rhythm in zip(grid, commonest, strict=True):
        rows = own[own.rhythm == rhythm]
        for axes, measure in zip(row, RHYTHMS.pooled, strict=True):
            _panel(axes, rows, pooled[pooled.rhythm == rhythm], measure, groups)
        frequency = by_stage.centre_frequency[by_stage.rhythm == rhythm].median()
        row[0].set_title(f"{frequency:.2g} Hz, in {rows.subject.nunique()} subjects", loc="left")
    style.legend(figure)
    return figure


def of_fronts(by_stage: pd.DataFrame, pooled: pd.DataFrame) -> Figure:
    by_stage.attrs["simulated"] = (by_stage.data == "simulated").any()
    if not by_stage.waves.any():
        return style.only_words(_TITLE, by_stage, "No single wave was found.")
    figure, (row,) = style.canvas(1, len(FRONTS.pooled), _TITLE, by_stage, 1.8)
    groups = list(dict.fromkeys(by_stage.group))
    for axes, measure in zip(row, FRONTS.pooled, strict=True):
        _panel(axes, by_subject(by_stage, FRONTS), pooled, measure, groups)
    style.legend(figure)
    return figure
