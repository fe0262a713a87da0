"""The diagonal of the observation operator G."""

import numpy as np


def tukey(nodes: int, taper: float) -> np.ndarray:
    """`scipy.signal.windows.tukey`, without the import that would double a job's start-up."""
    if taper == 0:
        return np.ones(nodes)
    from_edge = np.minimum(np.arange(nodes), np.arange(nodes)[::-1]) / (nodes - 1)
    return 0.5 - 0.5 * np.cos(np.pi * np.minimum(2 * from_edge / taper, 1))
