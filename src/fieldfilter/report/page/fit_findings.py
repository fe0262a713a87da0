"""What the tables of the fitted models say, in plain sentences."""

from typing import Any

import pandas as pd

from fieldfilter.report import free_runs
from fieldfilter.report.page.wording import Finding, degrees, figures, listed

_LEVEL = 0.05
_KINDS = {"makes_rhythm": "strongest rhythm", "makes_single_waves": "single waves"}
_ALIKE = (
    f"Alike means a frequency within a factor of {free_runs.FREQUENCY_RATIO}, a rate within "
    f"{free_runs.RATE_RATIO} or within chance, a speed within {free_runs.SPEED_RATIO}, and a "
    f"direction within {free_runs.DEGREES} degrees. Making the waves does not show that the cortex "
    "works this way."
)


def _of_the_ranking(comparison: pd.DataFrame, forecasts: pd.DataFrame) -> Finding:
    best, *others = comparison[comparison.stage == "all"].itertuples()
    tied = [one.fit for one in others if not one.behind_low > 0]
    sentence = f"The model {best.fit} forecasts best."
    if tied:
        sentence = f"The models {listed([best.fit, *tied])} forecast about equally well."
    if not others:
        sentence = f"Only the model {best.fit} was fitted."
    own = forecasts[(forecasts.fit == best.fit) & (forecasts.stage == "all")].iloc[0]
    if own.rmse_ar2 > 0:
        ratio = figures(own.rmse / own.rmse_ar2, 3)
        sentence += f" One frame ahead, {best.fit} errs {ratio} times as much as each site's AR(2)."
    gaps = [
        f"{one.fit} by {figures(one.behind_best)} ({figures(one.behind_low)} to "
        f"{figures(one.behind_high)})"
        for one in others
    ]
    trust = (
        f"In held-out nats for each observation, {best.fit} leads {listed(gaps)}." if gaps else ""
    )
    return Finding(sentence, trust, is_headline=True)


def _of_the_free_runs(waves: pd.DataFrame) -> Finding:
    sentences = []
    for column, kind in _KINDS.items():
        makers = list(waves.fit[waves[column] == "yes"])
        if makers:
            who = f"{listed(makers)} {'makes' if len(makers) == 1 else 'make'}"
            sentences.append(f"In a free run, {who} the recording's {kind}.")
        elif waves[column].notna().any():
            sentences.append(f"In a free run, no model makes the recording's {kind}.")
    if not sentences:
        return Finding(
            "The recording has no rhythm or single waves to hold a free run to.", is_headline=True
        )
    return Finding(" ".join(sentences), _ALIKE, is_headline=True)


def _of_failures(parameters: pd.DataFrame) -> list[Finding]:
    return [
        Finding(f"The model {row.fit} could not be fitted.", row.warnings, is_headline=True)
        for row in parameters[parameters.note == "the fit failed"].itertuples()
    ]


def _interval(row: Any) -> str:
    return f"{figures(row.low, 3)} to {figures(row.high, 3)}"


def _of_travelling_inputs(parameters: pd.DataFrame) -> list[Finding]:
    found = []
    is_fixed = (parameters.stage == "all") & parameters.estimate.notna()
    is_inside = ~parameters.note.astype(str).str.startswith("at the edge")
    for fit, own in parameters[is_fixed & is_inside].groupby("fit"):
        rows = {row.parameter: row for row in own.itertuples()}
        if [getattr(rows.get(name), "unit", "") for name in ("f", "speed")] == ["Hz", "mm/s"]:
            way = ""
            intervals = [f"{_interval(rows['f'])} Hz", f"{_interval(rows['speed'])} mm/s"]
            if "direction" in rows:
                direction = rows["direction"]
                way = f" towards {degrees(direction.estimate)}"
                intervals.append(f"± {figures((direction.high - direction.low) / 2)} degrees")
            sentence = (
                f"The input of {fit} has {figures(rows['f'].estimate)} Hz, and travels{way} at "
                f"{figures(rows['speed'].estimate)} mm/s."
            )
            trust = (
                f"95 %: {listed(intervals)}. The model has such an input whether or not the cortex "
                "does."
            )
            found.append(Finding(sentence, trust))
    return found


def _of_a_difference(row: Any) -> Finding:
    unit = "" if row.unit in ("1", "the model's") else f" {row.unit}"
    change = f"{figures(abs(row.difference))}{unit} {'higher' if row.difference > 0 else 'lower'}"
    sentence = f"In {row.fit}, {row.parameter} is {change} in {row.second} than in {row.first}."
    trust = (
        f"95 %: {_interval(row)}; p = {row.p_holm:.1g} after Holm's correction. This compares one "
        "bout of each, and holds only as far as the model does."
    )
    return Finding(sentence, trust)


def of_fits(table: Any) -> list[Finding]:
    """`table(name)` reads one of the fits' tables."""
    comparison, differences = table("comparison"), table("differences")
    found = [_of_the_ranking(comparison, table("forecasts")), _of_the_free_runs(table("waves"))]
    found += _of_failures(table("parameters")) + _of_travelling_inputs(table("parameters"))
    return found + [
        _of_a_difference(row) for row in differences[differences.p_holm < _LEVEL].itertuples()
    ]


def doubts_of_fits(parameters: pd.DataFrame) -> list[str]:
    warned = parameters.dropna(subset="warnings").drop_duplicates(["fit", "stage"])
    return [f"{row.fit} ({row.stage}): {row.warnings}" for row in warned.itertuples()]
