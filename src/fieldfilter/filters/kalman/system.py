"""The Kalman filter's state-space model.

The state is (a, b, nu, f, background, activity). The wave is the real part of
(a + ib) exp(2 pi i nu r), and a + ib turns at f: its phase is continuous and A = |a + ib|.
The background is a few cosines in space. Each has a weight that follows an AR(1) push, and so
is smooth in time; both have unit variance.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldfilter.filters.kalman.settings import Levels
from fieldfilter.filters.problem import Problem
from fieldfilter.model.field import Model, NeuralField, squared_exponential

REAL, IMAGINARY, NU, F, WAVE_SIZE = range(5)
_BACKGROUND_MODES = 6
_STENCIL = 6


class Belief(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray


class System(NamedTuple):
    r: np.ndarray  # from the middle, where an error in nu does not shift the phase
    refine: np.ndarray  # interpolates from the nodes to the quadrature points
    coupling: np.ndarray  # from those points to the nodes
    background: np.ndarray  # (node, mode)
    gain: np.ndarray
    process_covariance: np.ndarray
    observation_variance: float
    within_node_variance: float
    wave_memory: float  # per frame
    background_memory: float
    substeps: int
    step: float
    step_ratio: float
    slope: float
    threshold: float


@lru_cache(maxsize=4)
def _quadrature(model: Model, nodes: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """W with a point between each two nodes.

    The firing rate is much steeper than the activity. Summed on the nodes alone, it leaves an
    error in the shape of the field's own pattern, which would pass for a standing wave.
    """
    r = np.array(nodes)
    points = np.interp(np.arange(2 * r.size - 1) / 2, np.arange(r.size), r)
    refine = np.zeros((points.size, r.size))
    for row, point in zip(refine, points, strict=True):
        near = np.argsort(np.abs(r - point), kind="stable")[:_STENCIL]
        powers = np.vander((r[near] - point) / np.ptp(r[near]), increasing=True)
        row[near] = np.linalg.inv(powers)[0]  # the polynomial's value at the point
    return refine, NeuralField(model, points, 1).coupling[::2].copy()


def _background_modes(r: np.ndarray, length: float) -> np.ndarray:
    wavenumbers = np.pi * np.arange(min(_BACKGROUND_MODES, r.size)) / np.ptp(r)
    power = np.exp(-((wavenumbers * length) ** 2) / 2) * np.where(wavenumbers, 2, 1) + 1e-12
    modes = np.cos(np.outer(r - r[0], wavenumbers)) * np.sqrt(power)
    return modes / np.sqrt((modes**2).sum(axis=1).mean())


def build(problem: Problem, levels: Levels) -> System:
    field = problem.field
    if levels.tau != field.model.tau:
        model = field.model.model_copy(update={"tau": levels.tau})
        field = NeuralField(model, field.r, field.frame_step)
    r, dt = field.r, field.frame_step
    background = levels.background * _background_modes(r, levels.background_length)
    background_memory = np.exp(-dt / levels.background_time)
    variances = [
        np.array([levels.wave_drift, levels.wave_drift, levels.nu_drift, levels.f_drift]) ** 2 * dt,
        np.repeat([0, 1 - background_memory**2], background.shape[1]),
    ]
    covariance = np.diag(np.concatenate([*variances, np.full(r.size, levels.process_noise**2)]))
    smooth = squared_exponential(r, field.model.excitation_length)
    covariance[-r.size :, -r.size :] += levels.smooth_noise**2 * np.where(smooth > 1e-30, smooth, 0)
    return System(
        r - r.mean(),
        *_quadrature(field.model, tuple(r)),
        background,
        problem.gain,
        covariance,
        float(levels.observation_noise**2),
        float(levels.heterogeneity**2),
        float(np.exp(-levels.wave_damping * dt)),
        float(background_memory),
        field.substeps,
        *map(float, (field.step, field.step_ratio, field.model.slope, field.model.threshold)),
    )


def euler_gain(system: System, f: np.ndarray) -> np.ndarray:
    """How much more strongly the stepped field answers a wave at `f` than the continuous one."""
    turn, ratio = 2j * np.pi * f * system.step, system.step_ratio
    return np.abs((ratio + turn) / (ratio + np.expm1(turn)))


def visible_power(system: System, belief: Belief, frames: int) -> float:
    """The forcing's mean square over the last `frames`, as a share of A^2.

    With nu and f near zero, a huge wave can rest at its zero crossing, where small turns of its
    phase mimic any input. That fits well and means nothing.
    """
    a, b, nu, f = belief.mean[:WAVE_SIZE]
    f *= f**2 > 4 * belief.covariance[F, F]  # a turning that is not resolved shows nothing
    ago = np.arange(frames)[:, None] * system.step * system.substeps
    return float((np.cos(np.arctan2(b, a) + 2 * np.pi * (nu * system.r + f * ago)) ** 2).mean())


def without_wave(problem: Problem, system: System) -> Belief:
    """The belief before the first frame, until a hypothesis about the wave is put in."""
    nodes, modes = system.background.shape
    covariance = np.diag(np.repeat([0.0, 1, 0], [WAVE_SIZE, 2 * modes, nodes]))
    # The prior is smooth; the white part lets the first frames correct any pattern.
    white = problem.field.model.state_prior_variance * np.eye(nodes)
    covariance[-nodes:, -nodes:] = problem.field.prior_covariance + white
    return Belief(np.zeros(len(covariance)), covariance)
