"""The frames in which a model's own input is so brief that a time step could pass over it.

With the state held still, the rates are sampled densely in time. That costs little, since only
the part of the model that depends on the time is computed anew.
"""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from fieldfilter.inference.sensors import BLOCK_FRAMES, by_blocks
from fieldfilter.inference.state_space import StateSpace, Theta

_SAMPLES = 64  # in a frame, at every node
_DENSE_SAMPLES, _DENSE_NODES = 1024, 16
_ABRUPT = 0.02  # of the most that a rate changes within any frame


def _course(
    space: StateSpace, theta: Theta, state: Array, moment: Array, samples: int, nodes: int
) -> Array:
    """(sample, variable): through one frame, a sum of its rates at so many nodes."""
    own_rates = space.own_rates(theta)

    def summed(rate: Array) -> Array:
        stride = math.ceil(rate.size / nodes)
        some = rate.ravel()[::stride]
        weights = jnp.linspace(1, 2, some.size)  # uneven, so that no pattern cancels
        return (some * weights).sum()

    def at(t: Array) -> Array:
        rates = own_rates(t, moment[2:], space.split(state))
        return jnp.array([summed(jnp.asarray(rate)) for rate in rates])

    times = moment[0] + space.frame_step * jnp.linspace(-1, 0, samples + 1)
    return jax.vmap(at)(times)


@jax.jit
def _bends(space: StateSpace, theta: Theta, states: Array, moments: Array) -> tuple[Array, Array]:
    """(frame, course): the largest second difference of each, and its range."""

    def of_a_frame(state: Array, moment: Array) -> tuple[Array, Array]:
        sampled = partial(_course, space, theta, state, moment)
        courses = sampled(_SAMPLES, space.cortex.x.size), sampled(_DENSE_SAMPLES, _DENSE_NODES)
        bends = [jnp.abs(jnp.diff(course, 2, axis=0)).max(axis=0) for course in courses]
        return jnp.hstack(bends), jnp.hstack([jnp.ptp(course, axis=0) for course in courses])

    return jax.vmap(of_a_frame)(states, moments)


def _reads_the_time(space: StateSpace, theta: Theta, state: Array, moment: Array) -> bool:
    def at(t: Array) -> Array:
        return space.own_rates(theta)(t, moment[2:], space.split(state))

    program = jax.make_jaxpr(at)(moment[0]).jaxpr
    (time,) = program.invars
    return any(operand is time for operation in program.eqns for operand in operation.invars)


def frames_with_pulses(
    space: StateSpace, theta: Theta, states: np.ndarray, moments: np.ndarray
) -> np.ndarray:
    """At most a block of them, the most abrupt first. Each state precedes its moment's frame."""
    space, theta = jax.device_put((space.with_noise_from(()), theta))
    if not len(states) or not _reads_the_time(space, theta, states[0], moments[0]):
        return np.empty(0, int)
    found = by_blocks(partial(_bends, space, theta), states, moments)
    bends, ranges = np.nan_to_num(found, posinf=0)  # a run may have blown up
    abruptness = (bends / (ranges.max(axis=0) + 1e-300)).max(axis=1)
    frames = np.argsort(-abruptness, kind="stable")[:BLOCK_FRAMES]
    return frames[abruptness[frames] > _ABRUPT]
