"""Where a wave may be: peaks in the space-time spectrum of what a filter failed to forecast.

A wave that the filter does not hold stays in its forecast errors, the innovations. Their Fourier
transform over space and time then has a peak at that wave's (nu, f).
"""

from typing import Any, NamedTuple

import numpy as np

from fieldfilter.paper.kalman.system import WAVE_SIZE, Belief, opening_size
from fieldfilter.paper.problem import Problem

_OVERSAMPLING = 3  # grid points in the width of a spectral peak
_FALSE_ALARM_MARGIN = 4  # nats above the highest peak that white noise is expected to reach


class Hypothesis(NamedTuple):
    nu: float
    f: float


class Search:
    """A grid across the priors of nu and f, in both directions of travel."""

    def __init__(self, problem: Problem, frames: int) -> None:
        field, priors = problem.field, problem.priors
        nu_step = 1 / (_OVERSAMPLING * np.ptp(field.r))
        f_step = 1 / (_OVERSAMPLING * frames * field.frame_step)
        self.nu = _magnitudes(priors.bounds[:, 1], nu_step, 0.5 / np.diff(field.r).mean())
        f = _magnitudes(priors.bounds[:, 2], f_step, 0.5 / field.frame_step)
        self.f = np.union1d(-f, f)
        times = np.arange(frames) * field.frame_step
        in_space = np.exp(-2j * np.pi * np.outer(field.r, self.nu))
        self._in_space = problem.gain[:, None] * in_space  # (node, nu)
        self._in_time = np.exp(2j * np.pi * np.outer(self.f, times))  # (f, frame)
        phasor_sd = max(priors.bounds[1, 0] / 2, opening_size(problem))
        self.variances = np.square([phasor_sd, phasor_sd, nu_step / 2, f_step])  # of a new wave

    def hypotheses(self, innovations: np.ndarray, most: int, clear: bool) -> list[Hypothesis]:
        """The highest peaks of (frame, node); with `clear`, only those that noise hardly makes."""
        in_time = self._in_time[:, : len(innovations)]
        power = np.abs(in_time @ (np.nan_to_num(innovations) @ self._in_space)) ** 2  # (f, nu)
        floor = 0.0
        if clear:
            expected = np.nansum((innovations * np.abs(self._in_space[:, 0])) ** 2)
            floor = expected * (np.log(power.size) + _FALSE_ALARM_MARGIN)
        if power.max() < floor:
            return []
        neighbours = np.lib.stride_tricks.sliding_window_view(np.pad(power, 1), (3, 3))
        is_peak = power >= neighbours.max(axis=(2, 3), initial=floor)
        highest_first = np.argsort(-power[is_peak], kind="stable")
        peaks = np.argwhere(is_peak)[highest_first[:most]]
        return [Hypothesis(nu=self.nu[column], f=self.f[row]) for row, column in peaks]

    def restart(self, belief: Belief, hypothesis: Hypothesis) -> Belief:
        """`belief` with a new wave, of unknown amplitude and phase, in place of its own."""
        mean, covariance = belief.mean.copy(), belief.covariance.copy()
        mean[:WAVE_SIZE] = 0, 0, hypothesis.nu, hypothesis.f
        covariance[:WAVE_SIZE] = covariance[:, :WAVE_SIZE] = 0
        covariance[:WAVE_SIZE, :WAVE_SIZE] = np.diag(self.variances)
        return Belief(mean, covariance)


def _magnitudes(prior: Any, step: float, nyquist: float) -> np.ndarray:
    """Evenly spaced absolute values from a prior's range, up to what the sampling resolves."""
    low = max(0, prior[0], -prior[1])
    high = min(max(np.abs(prior)), nyquist)
    high = max(low, high)
    return np.linspace(low, high, 1 + int(np.ceil((high - low) / step)))
