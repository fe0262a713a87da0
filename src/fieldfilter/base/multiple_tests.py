"""Holm's correction, which holds the chance of any false finding in a table to its level."""

import numpy as np
import pandas as pd


def holm(p: pd.Series) -> pd.Series:
    rising = p.dropna().sort_values()
    return (rising * np.arange(rising.size, 0, -1)).cummax().clip(upper=1).reindex(p.index)
