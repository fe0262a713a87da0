"""A model at its rest, where small deviations follow dx = A x dt + B dW, and are seen as C x."""

from functools import partial
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from fieldfilter.inference.state_space import StateSpace, Theta

NEUTRAL = 1e-9  # of the fastest rate: a slower one neither grows nor decays
_RELAXATIONS = 30


class Linear(NamedTuple):
    rest: np.ndarray  # the state
    velocity: np.ndarray  # there: 0, but for a variable such as a phase, which no state moves
    jacobian: np.ndarray  # A
    noise_root: np.ndarray  # B
    observation: np.ndarray  # C, as `StateSpace.observe` has it
    observed: np.ndarray  # at rest
    blur: np.ndarray


@partial(jax.jit, static_argnums=0)
def _about(names: tuple, values: Array, space: StateSpace, moment: Array, state: Array) -> Linear:
    theta = dict(zip(names, values, strict=True))  # one array is passed much faster than a hundred
    velocity = space.velocity(theta)(
        moment[0] - space.frame_step / 2, moment[2:], space.split(state)
    )
    dynamics = velocity, space.jacobian(theta)(moment, state), space.noise_root(theta)
    seen = (
        jax.jacfwd(space.observe, 1)(theta, state),
        space.observe(theta, state),
        space.blur(theta),
    )
    return Linear(*map(jax.numpy.asarray, (state, *dynamics, *seen)))  # type: ignore[arg-type]


def about(space: StateSpace, theta: Theta, moment: np.ndarray, state: np.ndarray) -> Linear:
    found = _about(tuple(theta), np.array(list(theta.values()), float), space, moment, state)
    return Linear._make(map(np.asarray, found))


def linearised(
    space: StateSpace, theta: Theta, moment: np.ndarray, start: np.ndarray
) -> Linear | None:
    """By Newton's method, from a `start` near the rest. `None` if that finds none."""
    state = start
    for _ in range(_RELAXATIONS):
        here = about(space, theta, moment, state)
        if not np.isfinite(here.velocity).all() or not np.isfinite(here.jacobian).all():
            break
        moves = here.jacobian.any(axis=1)
        if not here.velocity[moves].any():
            return here
        change = np.linalg.lstsq(here.jacobian[np.ix_(moves, moves)], here.velocity[moves])[0]
        if np.abs(change).max() <= 1e-11 * (np.abs(state).max() + np.max(space.sizes)):
            return here
        state = state.copy()
        state[moves] -= change
    return None
