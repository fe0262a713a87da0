"""The conditional mean of the values in a gap, for Gaussian data whose covariance is known.

They minimise x' P x, where P is the inverse of the covariance. P is never formed: conjugate
gradients only apply it, which takes a Fourier transform in time or two products in space.
"""

from collections.abc import Callable

import numpy as np


def conditional_mean(
    values: np.ndarray,
    missing: np.ndarray,
    apply_precision: Callable[[np.ndarray], np.ndarray],
    iterations: int,
) -> np.ndarray:
    """Each row of `values` is its own problem. What it holds where `missing` is the first guess."""
    values = values.copy()
    residual = -apply_precision(values) * missing
    direction = residual.copy()
    size = (residual**2).sum(axis=1, keepdims=True, dtype=float)
    for _ in range(iterations):
        pushed = apply_precision(direction) * missing
        curvature = (direction * pushed).sum(axis=1, keepdims=True, dtype=float)
        step = np.divide(size, curvature, out=np.zeros_like(size), where=curvature > 0)
        values += step.astype(values.dtype) * direction
        residual -= step.astype(values.dtype) * pushed
        new_size = (residual**2).sum(axis=1, keepdims=True, dtype=float)
        turn = np.divide(new_size, size, out=np.zeros_like(size), where=size > 0)
        direction = residual + turn.astype(values.dtype) * direction
        size = new_size
    return values
