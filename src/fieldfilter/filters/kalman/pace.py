"""Let the wave drift faster while the data keep correcting it the same way.

Drift rates are fitted on an opening stretch, and a later one may be livelier. The pace multiplies
the variance of the phasor's and of f's random walk. It looks only back, and it returns to 1.
"""

import numpy as np

from fieldfilter.filters.kalman.steps import Pass
from fieldfilter.filters.kalman.system import IMAGINARY, REAL, F, System

FASTEST_F_DRIFT = 0.3  # Hz per root second; beyond it f follows the noise
STEADY = (1.0, 1.0)
_TOLERATED = 2.0  # a block's squared correction, over what the filter expects
_LEARNING, _MOST_SURPRISE = 0.3, 30.0


def at_pace(system: System, pace: tuple[float, float]) -> System:
    covariance, drifting = system.process_covariance.copy(), [REAL, IMAGINARY, F]
    covariance[drifting, drifting] *= pace[0], *pace
    return system._replace(process_covariance=covariance)


def next_pace(system: System, pace: tuple[float, float], found: Pass) -> tuple[float, float]:
    """Corrections are independent if the drift is right, so their sum has a known variance."""
    dt, drifting = system.step * system.substeps, [REAL, IMAGINARY, F]
    a, b, f = (found.means - found.prior_means)[:, drifting].T
    expected = (found.prior_covariances - found.covariances)[:, drifting, drifting].sum(axis=0)
    turned_back = (a + 1j * b) * np.exp(2j * np.pi * dt * found.means[:, F].cumsum())
    squares = np.abs([turned_back.sum(), f.sum()]) ** 2
    surprise = squares / np.maximum([expected[:2].sum(), expected[2]], 1e-300)
    change = 1 + _LEARNING * (surprise.clip(0, _MOST_SURPRISE) / _TOLERATED - 1)
    wave, frequency = np.multiply(pace, change)
    fastest = FASTEST_F_DRIFT**2 * dt / max(system.process_covariance[F, F], 1e-300)
    return max(1.0, wave), max(1.0, min(frequency, fastest))
