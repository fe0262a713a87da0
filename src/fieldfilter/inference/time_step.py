"""A time step is tested by halving it."""

from dataclasses import replace
from functools import cache, partial

import jax
import numpy as np
from jax import Array

from fieldfilter.base.errors import InputError
from fieldfilter.inference.pulses import frames_with_pulses
from fieldfilter.inference.sensors import by_blocks
from fieldfilter.inference.state_space import StateSpace, Theta

MOST_SUBSTEPS = 512
_PROBED_SUBSTEPS = 32  # a step and its half can agree by chance
# Of a variable's change in a frame. No frame corrects a scalar directly, so its errors add up.
_FIELD_TOLERANCE, _SCALAR_TOLERANCE = 0.02, 1e-4
_UNRESOLVED = 0.05  # of that change, between the most substeps and half as many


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
    space, theta = jax.device_put((space.with_noise_from(()), theta))
    after, observed = by_blocks(partial(_block_on, space, theta), states, moments)
    return after, observed


def _too_brief(time: float, frame_step: float) -> InputError:
    return InputError(
        f"The model's input just before t = {time:g} s is too brief for {MOST_SUBSTEPS} `substeps` "
        f"in a frame. Write it as a lower pulse of the same area, {frame_step / 4:.2g} s long."
    )


def accurate_substeps(
    space: StateSpace, theta: Theta, states: np.ndarray, moments: np.ndarray
) -> int:
    """From `space.substeps` up, the fewest that move these states as shorter steps do."""
    pulses = frames_with_pulses(space, theta, states, moments)

    @cache
    def after(substeps: int, are_pulses: bool = False) -> np.ndarray:
        frames = pulses if are_pulses else slice(None)
        stepped = replace(space, substeps=substeps)
        return one_frame_on(stepped, theta, states[frames], moments[frames])[0]

    def probed(substeps: int) -> np.ndarray:
        moved = after(max(substeps, _PROBED_SUBSTEPS)).copy()
        if pulses.size:
            moved[pulses] = after(max(substeps, MOST_SUBSTEPS), are_pulses=True)
        return moved

    def agree(coarse: np.ndarray, fine: np.ndarray, tolerances: np.ndarray | float) -> bool:
        allowed = tolerances * space.norms(fine - states) + 1e-9 * space.norms(states)
        return bool((space.norms(coarse - fine) <= allowed).all())

    counts = len(space.equations.fields), len(space.equations.scalars)
    tolerances = np.repeat([_FIELD_TOLERANCE, _SCALAR_TOLERANCE], counts)
    substeps = space.substeps
    with np.errstate(all="ignore"):
        while np.isfinite(probed(substeps)).all():
            if substeps >= MOST_SUBSTEPS:
                if pulses.size and not agree(after(substeps // 2), after(substeps), _UNRESOLVED):
                    raise _too_brief(moments[pulses[0], 0], space.frame_step)
                break
            moved, finer = after(substeps), 2 * substeps
            if agree(moved, after(finer), tolerances) and agree(moved, probed(finer), tolerances):
                break
            substeps = finer
    return substeps
