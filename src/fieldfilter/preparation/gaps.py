"""Gaps are bridged only to take a spectrum."""

import numpy as np


def centred(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Without the mean, and with straight lines across gaps: a jump would add broadband power."""
    lines = np.moveaxis(np.array(values, float), axis, -1)
    index = np.arange(lines.shape[-1])
    known = ~np.isnan(lines)
    has_gaps = known.any(axis=-1) & ~known.all(axis=-1)
    for line in map(tuple, np.argwhere(has_gaps)):
        lines[line] = np.interp(index, index[known[line]], lines[line][known[line]])
    lines = np.nan_to_num(lines - lines.mean(-1, keepdims=True))
    return np.moveaxis(lines, -1, axis)
