"""Let the wave drift faster while the data keep correcting it the same way.

Drift rates are fitted on an opening stretch, and a later one may be livelier. The pace multiplies
the variance of the phasor's and of f's random walk. It looks only back, and it returns to 1.
"""

from typing import NamedTuple

import numpy as np

from fieldfilter.paper.kalman.steps import Pass
from fieldfilter.paper.kalman.system import IMAGINARY, REAL, F, System

_FASTEST_F_DRIFT = 0.3  # Hz per root second; beyond it f follows the noise
_TOLERATED = 2.0  # a block's squared correction, over what the filter expects
_LEARNING_RATE = 0.3
_MOST_SURPRISE = 100.0


class Pace(NamedTuple):
    wave: float = 1.0
    frequency: float = 1.0


def time_unit(frame_step: float) -> float:
    """The time in which a wave may change: a second, or ten frames if those take longer."""
    return max(1.0, 10 * frame_step)


def fastest_f_drift(frame_step: float) -> float:
    return _FASTEST_F_DRIFT / time_unit(frame_step) ** 1.5


def at_pace(system: System, pace: Pace) -> System:
    covariance = system.process_covariance.copy()
    covariance[REAL, REAL] *= pace.wave
    covariance[IMAGINARY, IMAGINARY] *= pace.wave
    covariance[F, F] *= pace.frequency
    return system._replace(process_covariance=covariance)


def _change(squared_correction: float, expected: float) -> float:
    """A factor on the pace: above 1 if a block was corrected more than is tolerated."""
    surprise = min(squared_correction / max(expected, 1e-300), _MOST_SURPRISE)
    return 1 + _LEARNING_RATE * (surprise / _TOLERATED - 1)


def next_pace(system: System, pace: Pace, found: Pass) -> Pace:
    """Corrections are independent if the drift is right, so their sum has a known variance."""
    dt = system.frame_step
    corrections = found.means - found.prior_means  # (frame, state)
    learnt = found.prior_covariances - found.covariances
    drifting = [REAL, IMAGINARY, F]
    expected_real, expected_imaginary, expected_f = learnt[:, drifting, drifting].sum(axis=0)

    # The phasor turns, so its corrections are turned back before they are added up.
    phasor = corrections[:, REAL] + 1j * corrections[:, IMAGINARY]
    turned_back = phasor * np.exp(2j * np.pi * dt * found.means[:, F].cumsum())
    wave_square, f_square = np.abs([turned_back.sum(), corrections[:, F].sum()]) ** 2

    wave = pace.wave * _change(wave_square, expected_real + expected_imaginary)
    frequency = pace.frequency * _change(f_square, expected_f)
    fastest = fastest_f_drift(dt) ** 2 * dt / max(system.process_covariance[F, F], 1e-300)
    return Pace(wave=max(1.0, wave), frequency=max(1.0, min(frequency, fastest)))
