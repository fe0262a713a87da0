"""Least-squares forecasts from sums of products, so that a recording need not be held whole."""

import numpy as np


def ar2_terms(values: np.ndarray) -> list[np.ndarray]:
    """From the third frame on: the change that leads to it, the last value, and the last change.

    Single precision keeps changes, where the products of a smooth signal's values would cancel.
    """
    changes = np.diff(values, axis=0)
    return [changes[1:], values[1:-1], changes[:-1]]


def error_weights(products: np.ndarray) -> np.ndarray:
    """(series, term): the weights that make each series' forecast error, starting with a 1.

    `products` is (series, term, term), and term 0 is the one to be foretold.
    """
    past = products[:, 1:, 1:]
    steadied = past + (1e-7 * past + 1e-20) * np.eye(past.shape[-1])
    weights = np.linalg.solve(steadied, products[:, 1:, :1])[..., 0]
    return np.column_stack([np.ones(len(weights)), -weights])


def ar2_forecasts(y: np.ndarray, training: int, horizons: tuple[int, ...]) -> dict[int, np.ndarray]:
    """Each sensor's own AR(2), fitted on the first `training` frames, and iterated."""
    means = np.nansum(y[:training], axis=0) / np.isfinite(y[:training]).sum(axis=0).clip(1)
    y = y - means
    terms = np.stack(ar2_terms(y[:training]), axis=-1)
    terms[np.isnan(terms).any(axis=-1)] = 0
    _, of_value, of_change = error_weights(np.einsum("tsi,tsj->sij", terms, terms)).T
    latest, before, found = y, delayed(y, 1), {}
    for ahead in range(1, max(horizons) + 1):
        latest, before = latest - of_value * latest - of_change * (latest - before), latest
        if ahead in horizons:
            found[ahead] = delayed(latest, ahead) + means
    return found


def delayed(y: np.ndarray, frames: int) -> np.ndarray:
    return np.vstack([np.full((frames, y.shape[1]), np.nan), y])[: len(y)]
