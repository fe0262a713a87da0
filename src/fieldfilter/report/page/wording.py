"""A finding, and how its numbers and stages are written."""

from typing import Any, NamedTuple

import numpy as np


class Finding(NamedTuple):
    sentence: str
    trust: str = ""
    is_headline: bool = False  # one of the few that end a run
    is_in_a_table: bool = False  # which the page shows in its place


def figures(value: float, count: int = 2) -> str:
    """Rounded to significant figures, of which a large number keeps three: 0.50, 124, 11100."""
    if not np.isfinite(value) or value == 0:
        return f"{value:g}"
    rounded = float(f"{value:.{count}g}")
    decimals = count - 1 - int(np.floor(np.log10(abs(rounded))))
    if abs(value) >= 1000:
        value = float(f"{value:.3g}")
    return f"{value:.{max(0, decimals)}f}"


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def stage_name(name: str) -> str:
    return "Overall" if name == "all" else name


def note_of(row: Any) -> str:
    return row.note if isinstance(row.note, str) else ""


def degrees(direction: float) -> str:
    return f"{round(direction) % 360} degrees"


def place(x: float, y: float) -> str:
    """On a line, `y` is NaN."""
    return f"r = {figures(x)} mm" if np.isnan(y) else f"x = {figures(x)}, y = {figures(y)} mm"


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
