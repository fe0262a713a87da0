"""A time step is tested by halving it."""

from dataclasses import replace

import jax
import numpy as np
from jax import Array

from fieldfilter.inference.sensors import BLOCK_FRAMES
from fieldfilter.inference.state_space import StateSpace, Theta

MOST_SUBSTEPS = 512
_PROBED_SUBSTEPS = 32  # a brief input can fall between the nodes of a step and of its half
# Of a variable's change in a frame. No frame corrects a scalar directly, so its errors add up.
_FIELD_TOLERANCE, _SCALAR_TOLERANCE = 0.02, 1e-4


@jax.jit
def _block_on(
    space: StateSpace, theta: Theta, states: Array, moments: Array
) -> tuple[Array, Array]:
    after, exposed = jax.vmap(space.step(theta))(states, moments)
    return after, jax.vmap(space.observe, (None, 0))(theta, exposed)


def one_frame_on(
    space: StateSpace, theta: Theta, states: np.ndarray, moments: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each state at the frame of its own moment, without noise, and what is observed of it."""
    blocks = np.resize(np.arange(len(states)), (-(-len(states) // BLOCK_FRAMES), BLOCK_FRAMES))
    space, theta = jax.device_put((space.with_noise_from(()), theta))
    found = [_block_on(space, theta, states[block], moments[block]) for block in blocks]
    after, observed = (np.concatenate(part)[: len(states)] for part in zip(*found, strict=True))
    return after, observed


def accurate_substeps(
    space: StateSpace, theta: Theta, states: np.ndarray, moments: np.ndarray
) -> int:
    """From `space.substeps` up, the fewest that move these states as shorter steps do."""
    moved: dict[int, np.ndarray] = {}

    def after(substeps: int) -> np.ndarray:
        if substeps not in moved:
            moved[substeps] = one_frame_on(
                replace(space, substeps=substeps), theta, states, moments
            )[0]
        return moved[substeps]

    counts = len(space.equations.fields), len(space.equations.scalars)
    tolerances = np.repeat([_FIELD_TOLERANCE, _SCALAR_TOLERANCE], counts)

    def agree(substeps: int, finer: int) -> bool:
        allowed = tolerances * space.norms(after(finer) - states) + 1e-9 * space.norms(states)
        return bool((space.norms(after(substeps) - after(finer)) <= allowed).all())

    substeps = space.substeps
    with np.errstate(all="ignore"):
        while (
            substeps < MOST_SUBSTEPS and np.isfinite(after(max(substeps, _PROBED_SUBSTEPS))).all()
        ):
            finer = 2 * substeps
            if agree(substeps, finer) and agree(substeps, max(finer, _PROBED_SUBSTEPS)):
                break
            substeps = finer
    return substeps
