"""What the tables of the paper's experiments say, in plain sentences."""

import pandas as pd

from fieldfilter.report.page.wording import Finding, figures, listed, note_of

_FEATURES = {
    "eta1": "the first mode's energy",
    "k90": "the number of modes",
    "R1": "roughness",
    "T1": "the period",
}
_CLEAR_GAIN = 30  # nats


def of_the_field(trust: pd.DataFrame) -> list[Finding]:
    """Whether the connections helped `kalman`, from the table `trust`."""
    if "coupling" not in trust or trust.coupling.isna().all():
        return []
    rows = trust[trust.coupling.notna()]
    helped = rows[rows.coupling_gain > _CLEAR_GAIN]
    if helped.empty:
        sentence = "The neural field's connections forecast this no better than a plain leak."
        return [Finding(sentence, f"They gain under {_CLEAR_GAIN} nats on the second half.")]
    best = helped.loc[helped.coupling_gain.idxmax()]
    where = f" at {len(helped)} of {len(rows)} angles" if len(rows) > 1 else ""
    sentence = f"The neural field's connections forecast this better than a plain leak{where}."
    caveat = (
        f"They gain up to {best.coupling_gain:.0f} nats on the second half, at "
        f"{figures(best.coupling)} times the model's strength. This need not be wiring: "
        "they also take up other rhythms than the one wave."
    )
    return [Finding(sentence, caveat)]


def of_the_chirp(
    errors: pd.DataFrame, twin: str = "chirp", is_in_a_table: bool = False
) -> list[Finding]:
    found = []
    for row in errors.itertuples():
        scores = {name: value for name, value in row._asdict().items() if pd.notna(value)}
        parts = [
            f"{name.removeprefix('error_')} to {figures(100 * error)} %"
            for name, error in scores.items()
            if name.startswith("error_")
        ]
        if "rmse_f" in scores:
            parts.append(f"f to {figures(row.rmse_f)} Hz")
        parts = parts or [f"the state to {figures(row.rmse_truth)} mV"]
        sentence = f"On the simulated {twin}, {row.method} finds {listed(parts)}."
        found.append(Finding(sentence, note_of(row), True, is_in_a_table))
    return found


def of_sensitivity(indices: pd.DataFrame) -> list[Finding]:
    found = []
    for name, rows in indices.dropna(subset="ST").groupby("range", sort=False):
        leaders = rows.loc[rows.groupby("quantity", sort=False).ST.idxmax()]
        pairs = ", ".join(
            f"{row.parameter} for {_FEATURES[row.quantity]}" for row in leaders.itertuples()
        )
        trust = f"By the total Sobol index, whose 95 % intervals reach ±{rows.ST_conf.max():.2f}."
        found.append(Finding(f"In the range '{name}', what matters most is {pairs}.", trust))
    return found
