"""A state-space model left to itself, with its noise."""

from dataclasses import replace
from typing import Any

import jax
import numpy as np
from jax import Array

from fieldfilter.inference.pulses import frames_with_pulses
from fieldfilter.inference.state_space import StateSpace, Theta
from fieldfilter.inference.time_step import accurate_substeps

_TESTED_FRAMES = 150


@jax.jit
def run_freely(
    space: StateSpace, theta: Theta, first: Array, moments: Array, seed: int
) -> tuple[Array, Array]:
    """The state in each frame, and what is observed of it."""
    step, root = space.step(theta), space.noise_root(theta)

    def advance(state: Array, frame: tuple[Array, Array]) -> tuple[Array, tuple[Array, Array]]:
        moment, key = frame
        state, exposed = step(state, moment, space.white_noise(root, key))
        return state, (state, space.observe(theta, exposed))

    keys = jax.random.split(jax.random.PRNGKey(seed), len(moments))
    return jax.lax.scan(advance, first, (moments, keys))[1]


def substeps_for_a_run(
    space: StateSpace, theta: Theta, before: np.ndarray, moments: np.ndarray
) -> int:
    """As its start, frames from all along it, and its pulses call for.

    `before` holds the state that precedes each moment's frame.
    """
    opening = np.arange(len(before))[:_TESTED_FRAMES]
    spread = np.linspace(0, len(before) - 1, opening.size).astype(int)
    pulses = frames_with_pulses(space, theta, before, moments)
    frames = np.unique(np.concatenate([opening, spread, pulses]))
    is_finite = (np.abs(before[frames]) < 1e30).all(axis=1)
    frames = frames[is_finite]
    if not frames.size:
        return space.substeps
    return accurate_substeps(space, theta, before[frames], moments[frames])


def run_accurately(
    space: StateSpace, theta: Theta, first: np.ndarray, moments: np.ndarray, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """`run_freely`, with as many more substeps as halving them calls for."""
    while True:
        states, observed = map(np.asarray, run_freely(space, theta, first, moments, seed))
        needed = substeps_for_a_run(space, theta, np.vstack([first, states[:-1]]), moments)
        if needed <= space.substeps:
            return states, observed
        space = replace(space, substeps=needed)


def with_blur(
    space: StateSpace, theta: Theta, observed: Any, rng: np.random.Generator
) -> np.ndarray:
    """`observed` is (frame, what the observation matrix acts on)."""
    if not theta["blurred_noise"]:
        return np.asarray(observed)
    blur = np.asarray(space.blur(theta))
    return np.asarray(observed) + rng.multivariate_normal(
        0 * blur[0], blur, len(observed), method="eigh"
    )
