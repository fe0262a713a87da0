"""Gaps are bridged only to take a spectrum, or to filter across them."""

import numpy as np


def bridged(values: np.ndarray) -> np.ndarray:
    """With straight lines across the gaps along the last axis, and level ones at its ends."""
    known = ~np.isnan(values)
    if known.all():
        return values
    length = values.shape[-1]
    index = np.arange(length)
    before = np.maximum.accumulate(np.where(known, index, -1), axis=-1)
    after = np.minimum.accumulate(np.where(known, index, length)[..., ::-1], axis=-1)[..., ::-1]
    before = np.where(before < 0, after, before).clip(max=length - 1)
    after = np.where(after == length, before, after)
    first = np.take_along_axis(values, before, -1)
    last = np.take_along_axis(values, after, -1)
    return first + (last - first) * (index - before) / (after - before).clip(1)


def centred(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Without the mean, and with its gaps bridged: a jump would add broadband power."""
    lines = bridged(np.moveaxis(np.array(values, float), axis, -1))
    lines = np.nan_to_num(lines - lines.mean(-1, keepdims=True))
    return np.moveaxis(lines, -1, axis)
