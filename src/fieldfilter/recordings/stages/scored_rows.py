"""What a scorer's file says, row by row, before it is made into bouts."""

from typing import NamedTuple

import numpy as np


class Scores(NamedTuple):
    """Times are in seconds, with one for each label. `None`: the file has no such column."""

    labels: list[str]
    start: np.ndarray | None = None
    stop: np.ndarray | None = None
    duration: np.ndarray | None = None  # NaN where it is left open
    column: str = ""  # the labels' heading
