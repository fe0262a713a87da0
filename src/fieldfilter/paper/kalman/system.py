"""The Kalman filter's state-space model.

The state is (a, b, nu, f, background, activity). The wave is the real part of
(a + ib) exp(2 pi i nu r), and a + ib turns at f: its phase is continuous and A = |a + ib|.
The background is a few cosines in space. Each has a weight that follows an AR(1) push, and so
is smooth in time; both have unit variance.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldfilter.paper.field import Constants, NeuralField, squared_exponential
from fieldfilter.paper.kalman.settings import Levels
from fieldfilter.paper.problem import Problem

REAL, IMAGINARY, NU, F = range(4)  # places in the state
WAVE_SIZE = 4
_BACKGROUND_MODES = 6
_STENCIL = 6
_OPENING_FRAMES = 10
_MOST_SUBSTEPS = 10  # after these, the leak has left 2e-5 of the past


class Belief(NamedTuple):
    mean: np.ndarray  # (state,)
    covariance: np.ndarray  # (state, state)


class System(NamedTuple):
    r: np.ndarray  # from the middle, where an error in nu does not shift the phase
    near: np.ndarray  # (point, stencil): the nodes that each quadrature point is interpolated from
    refine: np.ndarray  # (point, stencil): their weights
    coupling: np.ndarray  # (point, node): W, transposed; no points at all for a plain leak
    background: np.ndarray  # (node, mode)
    gain: np.ndarray  # (node,): the diagonal of G
    process_covariance: np.ndarray  # (state, state), for one frame
    observation_variance: float
    within_node_variance: float
    wave_memory: float  # per frame
    background_memory: float
    frame_step: float
    substeps: int  # the last ones of a frame, which are all that the activity remembers
    step: float
    step_ratio: float
    slope: float
    threshold: float


@lru_cache(maxsize=4)
def _quadrature(model: Constants, nodes: tuple[float, ...]) -> tuple[np.ndarray, ...]:
    """W with a point between each two nodes.

    The firing rate is much steeper than the activity. Summed on the nodes alone, it leaves an
    error in the shape of the field's own pattern, which would pass for a standing wave.
    """
    r = np.array(nodes)
    points = np.interp(np.arange(2 * r.size - 1) / 2, np.arange(r.size), r)
    near = np.argsort(np.abs(r - points[:, None]), kind="stable")[:, :_STENCIL]
    refine = np.zeros(near.shape)
    refine[::2, 0] = 1  # every second point is a node
    for point in range(1, points.size, 2):
        distances = r[near[point]] - points[point]
        powers = np.vander(distances / np.ptp(distances), increasing=True)
        refine[point] = np.linalg.inv(powers)[0]  # the polynomial's value at the point
    return near.copy(), refine, NeuralField(model, points, 1).coupling[::2].T.copy()


def _background_modes(r: np.ndarray, length: float) -> np.ndarray:
    wavenumbers = np.pi * np.arange(min(_BACKGROUND_MODES, r.size)) / np.ptp(r)
    power = np.exp(-((wavenumbers * length) ** 2) / 2) * np.where(wavenumbers, 2, 1) + 1e-12
    modes = np.cos(np.outer(r - r[0], wavenumbers)) * np.sqrt(power)
    return modes / np.sqrt((modes**2).sum(axis=1).mean())


def _process_covariance(
    field: NeuralField, levels: Levels, modes: int, background_memory: float
) -> np.ndarray:
    """What one frame adds to the state's covariance."""
    nodes = field.r.size
    drifts = np.array([levels.wave_drift, levels.wave_drift, levels.nu_drift, levels.f_drift])
    wave = drifts**2 * field.frame_step
    weights = np.zeros(modes)  # noise reaches them through their pushes
    pushes = np.full(modes, 1 - background_memory**2)
    activity = np.full(nodes, levels.process_noise**2)
    covariance = np.diag(np.concatenate([wave, weights, pushes, activity]))
    shared = squared_exponential(field.r, field.model.excitation_length)
    shared[shared <= 1e-30] = 0  # denormals are slow
    covariance[-nodes:, -nodes:] += levels.smooth_noise**2 * shared
    return covariance


def build(problem: Problem, levels: Levels) -> System:
    field = problem.field
    if levels.tau != field.model.tau:
        model = field.model.model_copy(update={"tau": levels.tau})
        field = NeuralField(model, field.r, field.frame_step)
    near, refine, coupling = _quadrature(problem.field.model, tuple(field.r))
    points = slice(None if levels.coupling else 0)
    modes = _background_modes(field.r, levels.background_length)
    background_memory = float(np.exp(-field.frame_step / levels.background_time))
    return System(
        r=field.r - field.r.mean(),
        near=near[points],
        refine=refine[points],
        coupling=levels.coupling * coupling[points],
        background=levels.background * modes,
        gain=problem.gain,
        process_covariance=_process_covariance(field, levels, modes.shape[1], background_memory),
        observation_variance=float(levels.observation_noise**2),
        within_node_variance=float(levels.heterogeneity**2),
        wave_memory=float(np.exp(-levels.wave_damping * field.frame_step)),
        background_memory=background_memory,
        frame_step=float(field.frame_step),
        substeps=min(field.substeps, _MOST_SUBSTEPS),
        step=float(field.step),
        step_ratio=float(field.step_ratio),
        slope=float(field.model.slope),
        threshold=float(field.model.threshold),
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
    if f**2 <= 4 * belief.covariance[F, F]:
        f = 0  # a turning that is not resolved shows nothing
    ago = np.arange(frames)[:, None] * system.frame_step
    phase = np.arctan2(b, a) + 2 * np.pi * (nu * system.r + f * ago)  # (frame, node)
    return float((np.cos(phase) ** 2).mean())


def opening_size(problem: Problem) -> float:
    """The RMS of the first frames that were recorded, mV."""
    first = problem.y[np.flatnonzero(~np.isnan(problem.y).all(axis=1))[:_OPENING_FRAMES]]
    return float(np.sqrt(np.nanmean(first**2))) if first.size else 0.0


def without_wave(problem: Problem, system: System) -> Belief:
    """The belief before the first frame, until a hypothesis about the wave is put in."""
    nodes, modes = system.background.shape
    variances = np.concatenate([np.zeros(WAVE_SIZE), np.ones(2 * modes), np.zeros(nodes)])
    covariance = np.diag(variances)
    # The prior is smooth; the white part lets the first frames correct any pattern, of any size.
    white = max(problem.field.model.state_prior_variance, opening_size(problem) ** 2)
    covariance[-nodes:, -nodes:] = problem.field.prior_covariance + white * np.eye(nodes)
    return Belief(np.zeros(len(covariance)), covariance)
