"""What a scorer's file says, row by row, before it is made into bouts."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Scores(NamedTuple):
    """Times are in seconds, with one for each label. `None`: the file has no such column."""

    labels: list[str]
    start: np.ndarray | None = None
    stop: np.ndarray | None = None
    duration: np.ndarray | None = None  # NaN where it is left open
    column: str = ""  # the labels' heading
    origin: pd.Timestamp | None = None  # the moment that its times count from
    has_date: bool = True  # or else only the time of day of that is known
