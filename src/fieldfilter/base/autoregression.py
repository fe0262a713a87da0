"""Least-squares forecasts from sums of products, so that a recording need not be held whole."""

import numpy as np


def ar2_terms(values: np.ndarray, frames: np.ndarray) -> list[np.ndarray]:
    """The change that leads to each of `frames`, the value before it, and the change before that.

    Single precision keeps changes, where the products of a smooth signal's values would cancel.
    """
    latest = values[frames - 1]
    return [values[frames] - latest, latest, latest - values[frames - 2]]


def error_weights(products: np.ndarray) -> np.ndarray:
    """(series, term): the weights that make each series' forecast error, starting with a 1.

    `products` is (series, term, term), and term 0 is the one to be foretold.
    """
    past = products[:, 1:, 1:]
    steadied = past + (1e-7 * past + 1e-20) * np.eye(past.shape[-1])
    weights = np.linalg.solve(steadied, products[:, 1:, :1])[..., 0]
    return np.column_stack([np.ones(len(weights)), -weights])
