"""What the tables of the fitted models say, in plain sentences."""

from typing import Any

import pandas as pd

from fieldfilter.report import free_runs
from fieldfilter.report.likeness import LEEWAY
from fieldfilter.report.page.wording import Finding, degrees, figures, listed, percent

FORECASTS = "Which fitted field forecasts best?"
MAKES_WAVES, SAYS = "Which fitted field makes the waves?", "What do the fitted fields say?"
_LEVEL = 0.05
_KINDS = {
    "makes_rhythm": "spectrum and maps of phase and size",
    "makes_single_waves": "single waves",
}
_ALIKE = (
    f"Over {free_runs.RUNS} runs, each of the first three must lie within {LEEWAY} times the usual "
    "distance between two halves of the recording. Making the waves does not show that the cortex "
    "works this way."
)
_REGIMES = {
    "damped": "is damped",
    "resonant": "is resonant: it rings, and comes to rest",
    "oscillating": "oscillates by itself",
    "unstable": "leaves its rest, without oscillating there",
    "without a rest": "has no rest",
}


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


def _of_the_free_runs(waves: pd.DataFrame) -> list[Finding]:
    sentences, runs = [], waves.dropna(subset="fit")
    for column, kind in _KINDS.items():
        makers = list(runs.fit[runs[column] == "yes"])
        if len(makers) > 1:
            sentences.append(
                f"In a free run, {listed(makers)} each make the recording's {kind}, so that does "
                "not choose between their mechanisms."
            )
        elif runs[column].notna().any():
            sentences.append(
                f"In a free run, {[*makers, 'no model'][0]} makes the recording's {kind}."
            )
    misses = [
        Finding(f"The free runs of {row.fit} differ in: {', '.join(row.differs_in.split())}.")
        for row in runs.dropna(subset="differs_in").itertuples()
    ]
    return [Finding(" ".join(sentences), _ALIKE, is_headline=True), *misses]


def _of_the_medium(checks: pd.DataFrame) -> list[Finding]:
    found = []
    for row in checks[checks.stage == "all"].itertuples():
        sentence = f"The data leave open what kind of medium {row.fit} is."
        if row.regime in _REGIMES:
            sentence = f"The field of {row.fit} {_REGIMES[row.regime]}."
        found.append(
            Finding(
                sentence, f"Of the posterior's draws: {row.regime_shares}. At rest, {row.rest}."
            )
        )
    return found


def _of_predictions(predictions: pd.DataFrame) -> list[Finding]:
    found = []
    for fit, own in predictions.groupby("fit", sort=False):
        model, trials = own.explained.mean(), own.explained_by_trials.mean(skipna=False)
        sentence = f"From the inputs alone, {fit} explains {percent(model)} of a held-out trial"
        if pd.notna(trials):
            sentence += f", and the fitted trials with the same inputs explain {percent(trials)}"
        found.append(
            Finding(
                f"{sentence}.",
                f"These are shares of its power, over {len(own)} trials.",
                is_headline=True,
            )
        )
    return found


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
        f"95 %: {_interval(row)}; p = {row.p_holm:.1g} after Holm's correction. This is of one "
        "recording, and holds only as far as the model does."
    )
    return Finding(sentence, trust)


def of_fits(table: Any) -> dict[str, list[Finding]]:
    """By the question that they answer. `table(name)` reads one of the fits' tables."""
    differences = table("differences")
    return {
        FORECASTS: [
            _of_the_ranking(table("comparison"), table("forecasts")),
            *_of_predictions(table("predictions")),
            *_of_failures(table("parameters")),
        ],
        MAKES_WAVES: _of_the_free_runs(table("waves")),
        SAYS: [
            *_of_the_medium(table("checks")),
            *_of_travelling_inputs(table("parameters")),
            *map(_of_a_difference, differences[differences.p_holm < _LEVEL].itertuples()),
        ],
    }


def doubts_of_fits(parameters: pd.DataFrame) -> list[str]:
    warned = parameters.dropna(subset="warnings").drop_duplicates(["fit", "stage"])
    return [f"{row.fit} ({row.stage}): {row.warnings}" for row in warned.itertuples()]
