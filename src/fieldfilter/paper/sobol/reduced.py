"""Many runs of the field at once, in a small basis.

Every state is a sum of the first state, forcings and columns of W. All are smooth, so about 50
modes span them however many nodes there are. The modes are even or odd about the middle, which
halves the work again. Only the firing rate is evaluated on the nodes, and that only every few
steps: in between, the coupling term is extrapolated along a line.
"""

from typing import NamedTuple

import numpy as np

from fieldfilter.base.compilation import compiled
from fieldfilter.paper.field import NeuralField
from fieldfilter.paper.simd.vector_math import sigmoid
from fieldfilter.paper.simd.vectors import LANES, load, padded, store

_TOLERANCE = 1e-6


class Basis(NamedTuple):
    modes: np.ndarray  # (node, mode), orthonormal, the even ones first
    even: int


def find_basis(field: NeuralField, first_state: np.ndarray, nu_range: tuple[float, float]) -> Basis:
    phase = 2 * np.pi * np.outer(field.r, np.linspace(*nu_range, field.r.size))
    families = field.coupling, np.hstack([np.cos(phase), np.sin(phase)]), first_state[:, None]
    span = np.hstack([family / (np.linalg.norm(family, 2) or 1) for family in families])
    parts = []
    for parity in 1, -1:
        modes, sizes, _ = np.linalg.svd((span + parity * span[::-1]) / 2, full_matrices=False)
        parts.append(modes[:, sizes > _TOLERANCE])
    return Basis(np.hstack(parts), parts[0].shape[1])


@compiled()
def _integrate(
    state: np.ndarray,
    to_nodes: tuple[np.ndarray, np.ndarray],
    to_modes: tuple[np.ndarray, np.ndarray],
    drive: np.ndarray,
    turn: np.ndarray,
    constants: tuple[float, float, float],
    stride: int,
    refresh: int,
    history: np.ndarray,
) -> None:
    keep, slope, threshold = constants
    split, runs = to_nodes[0].shape[1], state.shape[1]
    even = np.empty((to_nodes[0].shape[0], runs), np.float32)
    odd = np.empty_like(even)
    coupled, earlier = np.zeros_like(state), np.zeros_like(state)
    cos, sin = np.empty(runs, np.float32), np.empty(runs, np.float32)
    clock = np.ones(runs, np.complex128)
    for sample in range(len(history)):
        for offset in range(0, state.size, LANES):
            store(history, sample * state.size + offset, load(state, offset))
        for step in range(sample * stride, (sample + 1) * stride):
            if step % refresh == 0:
                np.dot(to_nodes[0], state[:split], even)
                np.dot(to_nodes[1], state[split:], odd)
                for at in range(0, even.size, LANES):
                    a, b = load(even, at), load(odd, at)
                    left, right = sigmoid(a + b, slope, threshold), sigmoid(a - b, slope, threshold)
                    store(even, at, left + right)
                    store(odd, at, left - right)
                coupled, earlier = earlier, coupled
                np.dot(to_modes[0], even, coupled[:split])
                np.dot(to_modes[1], odd, coupled[split:])
            ahead = step % refresh / refresh if step > refresh else 0.0
            for run in range(runs):
                cos[run], sin[run] = clock[run].real, clock[run].imag
                clock[run] *= turn[run]
            for mode in range(len(state)):
                for run in range(0, runs, LANES):
                    at = mode * runs + run
                    wave = load(drive, at) * load(cos, run)
                    wave += load(drive, state.size + at) * load(sin, run)
                    coupling = load(coupled, at) * (1 + ahead) - load(earlier, at) * ahead
                    store(state, at, load(state, at) * keep + (coupling + wave))


def simulate(
    field: NeuralField,
    basis: Basis,
    first_state: np.ndarray,
    waves: np.ndarray,
    samples: int,
    stride: int,
    refresh: int,
) -> np.ndarray:
    """The modes' coefficients as (wave, sample, mode), from time 0, every `stride` frames.

    The coupling term is computed every `refresh` steps; 1 is the plain Euler method.
    """
    A, nu, f = np.resize(waves, (padded(len(waves)), 3)).T
    modes, nodes = basis.modes, field.r.size
    left = (nodes + 1) // 2
    to_modes = field.step_ratio * (modes.T @ field.coupling)[:, :left]
    to_modes[:, nodes // 2 :] /= 2  # a middle node is in both halves
    phase = 2 * np.pi * np.outer(field.r, nu)
    drive = field.step_ratio * A * (modes.T @ np.array([np.cos(phase), np.sin(phase)]))
    history = np.empty((samples, modes.shape[1], A.size), np.float32)

    def single(array: np.ndarray) -> np.ndarray:
        return np.array(array, np.float32, order="C")

    _integrate(
        single(np.outer(modes.T @ first_state, np.ones(A.size))),
        tuple(map(single, np.split(modes[:left], [basis.even], axis=1))),
        tuple(map(single, np.split(to_modes, [basis.even]))),
        single(drive),
        np.exp(2j * np.pi * f * field.step),
        (1 - field.step_ratio, float(field.model.slope), float(field.model.threshold)),
        stride * field.substeps,
        refresh,
        history,
    )
    return history.transpose(2, 0, 1)[: len(waves)]
