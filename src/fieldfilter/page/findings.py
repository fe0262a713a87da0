"""What the tables say, in plain sentences, each with how far it can be trusted."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fieldfilter.study.pooling import FEWEST_SUBJECTS
from fieldfilter.waves.tables import has_direction

_UNITS = {"f": "Hz", "speed": "mm/s", "direction": "degrees", "A": "mV"}
_NAMES = {"f": "frequency", "speed": "speed", "direction": "direction", "A": "amplitude"}
_FEATURES = {
    "eta1": "the first mode's energy",
    "k90": "the number of modes",
    "R1": "roughness",
    "T1": "the period",
}
_CLEAR_GAIN = 30  # nats
_VAGUE_SPEED = 3  # its interval's width, in units of the speed itself


class Finding(NamedTuple):
    sentence: str
    trust: str = ""
    is_headline: bool = False  # one of the few that end a run


def figures(value: float, count: int = 2) -> str:
    """Rounded to significant figures, but no further than whole units: 0.50, 9.7, 124."""
    if not np.isfinite(value) or value == 0:
        return f"{value:g}"
    rounded = float(f"{value:.{count}g}")
    decimals = count - 1 - int(np.floor(np.log10(abs(rounded))))
    return f"{value:.{max(0, decimals)}f}"


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def _stage(name: str) -> str:
    return "Overall" if name == "all" else name


def _note(row: Any) -> str:
    return row.note if isinstance(row.note, str) else ""


def _of_a_stretch(row: Any, is_line: bool) -> tuple[str, str]:
    if row.pattern == "none":
        return f"the {figures(row.centre_frequency)} Hz rhythm is not clear of the noise.", ""
    cycles = f"{row.cycles:.0f} cycles"
    if np.isnan(row.speed):
        share = getattr(row, f"share_{row.pattern}")
        trust = f"That pattern holds {_percent(share)} of the time, over {cycles}."
        return (
            f"the {figures(row.f)} Hz rhythm is {row.pattern}, with no one direction or speed.",
            trust,
        )
    speed = f"{figures(abs(row.speed))} mm/s"
    intervals = f"{figures(row.speed_low, 3)} to {figures(row.speed_high, 3)} mm/s"
    if row.speed_high - row.speed_low > _VAGUE_SPEED * abs(row.speed):
        speed = "an uncertain speed"
    if not has_direction(row._asdict()):
        how = f"at {speed}, in no preferred direction"
    elif is_line:
        how = f"along the line, towards {'larger' if row.speed > 0 else 'smaller'} r, at {speed}"
    else:
        how = f"towards {round(row.direction) % 360} degrees at {speed}"
        if row.direction_margin < 180:
            intervals = f"±{max(row.direction_margin, 0.1):.1f} degrees, {intervals}"
    if row.share_plane < 0.5:
        how += f", {_percent(row.share_plane)} of the time"
    if row.pattern != "plane":
        how += f"; more often they are {row.pattern}"
    plane = f"A plane wave {_percent(row.share_plane)} of the time, over {cycles}."
    trust = f"95 %: {intervals}. {plane}"
    return f"{figures(row.f)} Hz waves travel {how}.", f"{trust} {_note(row)}".strip()


def of_waves(by_stage: pd.DataFrame, rhythms: pd.DataFrame, is_line: bool) -> list[Finding]:
    """The strongest rhythm comes first."""
    if rhythms.empty:
        trust = "A rhythm needs five cycles, and a peak that stands above the spectrum beside it."
        return [Finding("No rhythm was found.", trust, is_headline=True)]
    found = []
    for rank, rhythm in enumerate(rhythms.sort_values("share", ascending=False).itertuples()):
        if rhythm.kind != "rhythm":
            what = "mains" if rhythm.kind == "mains" else "a harmonic of a slower rhythm"
            found.append(Finding(f"The peak at {figures(rhythm.centre_frequency)} Hz is {what}."))
            continue
        is_shown = (by_stage.rhythm == rhythm.rhythm) & (by_stage.stage != "unclassified")
        for row in by_stage[is_shown].itertuples():
            sentence, trust = _of_a_stretch(row, is_line)
            is_headline = row.stage == "all" or rank == 0
            found.append(Finding(f"{_stage(row.stage)}: {sentence}", trust, is_headline))
    return found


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


def of_the_chirp(errors: pd.DataFrame) -> list[Finding]:
    found = []
    for row in errors.itertuples():
        sentence = (
            f"On the simulated chirp, {row.method} finds A to {100 * row.error_A:.2g} %, nu to "
            f"{100 * row.error_nu:.2g} % and f to {figures(row.rmse_f)} Hz."
        )
        found.append(Finding(sentence, _note(row), is_headline=True))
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


def _of_a_group(row: Any, has_groups: bool) -> Finding:
    who = _stage(row.stage)
    if has_groups:
        who = row.group if row.stage == "all" else f"{row.group}, {row.stage}"
    sentence = f"{who}: {figures(row.f)} Hz waves"
    if np.isnan(row.speed):
        sentence += " are no plane waves"
    else:
        towards = (
            "" if np.isnan(row.direction) else f" towards {round(row.direction) % 360} degrees"
        )
        sentence += f" travel{towards} at {figures(row.speed)} mm/s"
    margins = [
        f"±{figures(getattr(row, f'{name}_margin'))} {_UNITS[name]}"
        for name in ("f", "direction", "speed")
        if not np.isnan(getattr(row, f"{name}_margin"))
    ]
    trust = f"In {row.subjects} of {row.subjects_in_group} subjects."
    trust += f" 95 %: {', '.join(margins)}." if margins else ""
    is_common = 2 * row.subjects > row.subjects_in_group
    return Finding(
        f"{sentence}.", f"{trust} {_note(row)}".strip(), row.stage == "all" and is_common
    )


def _of_a_contrast(row: Any) -> Finding:
    unit = _UNITS[row.measure]
    change = "higher" if row.difference > 0 else "lower"
    if row.measure == "direction":
        change = "further anticlockwise" if row.difference > 0 else "further clockwise"
    place = "" if row.within == "all" else f" ({row.within})"
    what = f"The {_NAMES[row.measure]} of the {figures(row.rhythm_frequency)} Hz rhythm"
    by = f"{figures(abs(row.difference))} {unit}"
    sentence = f"{what} is {by} {change} in {row.second} than in {row.first}{place}."
    subjects = (
        row.subjects_first if row.paired else f"{row.subjects_first} and {row.subjects_second}"
    )
    trust = f"95 %: {figures(row.low)} to {figures(row.high)} {unit}; {subjects} subjects; "
    return Finding(sentence, f"{trust}p = {row.p_holm:.1g} after Holm's correction.", True)


def of_a_study(pooled: pd.DataFrame, contrasts: pd.DataFrame) -> list[Finding]:
    tested = contrasts[contrasts.p.notna()]
    clear = tested[tested.p_holm < 0.05].sort_values("p")
    found = [_of_a_contrast(row) for row in clear.itertuples()]
    if len(tested) and clear.empty:
        sentence = f"None of the {len(tested)} differences between stages or groups is clear."
        trust = "That does not show them to be zero: see their intervals in contrasts.csv."
        found.append(Finding(sentence, trust, is_headline=True))
    smaller_side = np.minimum(contrasts.subjects_first, contrasts.subjects_second)
    untested = (smaller_side < FEWEST_SUBJECTS).sum()
    if untested:
        sentence = f"{untested} of {len(contrasts)} comparisons have too few subjects to be tested."
        found.append(
            Finding(
                sentence, f"A test needs {FEWEST_SUBJECTS} on each side.", is_headline=tested.empty
            )
        )
    has_groups = pooled.group.nunique() > 1
    shown = pooled[pooled.f.notna() & (pooled.stage != "unclassified")]
    found += [_of_a_group(row, has_groups) for row in shown.itertuples()]
    return found or [Finding("No rhythm was found in any recording.", is_headline=True)]
