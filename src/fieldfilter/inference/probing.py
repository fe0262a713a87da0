"""What a model's velocity shows at a few states: its rest, its fastest rate, and any jump.

All is taken by differences, so the model needs no derivative.
"""

import math
from collections.abc import Callable
from functools import partial

import jax
import numpy as np
from jax import Array

from fieldfilter.base.errors import InputError
from fieldfilter.inference.state_space import StateSpace, Theta
from fieldfilter.inference.time_step import MOST_SUBSTEPS

_RATE_TIMES_STEP = 1.0  # the fastest decay then errs by 2 %, and is stable up to 2.8
_BATCH = 32  # compiled code takes one size
_RELAXATIONS = 30
_PATH_POINTS, _ZOOMS = 256, 3


@jax.jit
def _velocities(space: StateSpace, theta: Theta, moment: Array, states: Array) -> Array:
    velocity = space.velocity(theta)
    return jax.vmap(lambda state: velocity(moment[0], moment[2:], space.split(state)))(states)


@jax.jit
def _signals(space: StateSpace, theta: Theta, states: Array) -> Array:
    return jax.vmap(space.signal, (None, 0))(theta, states)


@jax.jit
def initial_mean(space: StateSpace, theta: Theta) -> Array:
    return space.initial(theta)[0]


class Probe:
    """At one `moment`, with the scalar variables at their start."""

    def __init__(self, space: StateSpace, theta: Theta, moment: np.ndarray) -> None:
        self.space, self.moment = space, moment
        self._on_device = jax.device_put((space.with_noise_from(()), theta))
        self.start = np.array(initial_mean(*self._on_device))
        self.constants = [modes[0] for modes in space.split(np.arange(space.size)).fields]

    def _in_batches(self, function: Callable[..., Array], states: np.ndarray) -> np.ndarray:
        padded = np.resize(states, (math.ceil(len(states) / _BATCH), _BATCH, states.shape[1]))
        return np.concatenate([function(batch) for batch in padded])[: len(states)]

    def velocities(self, states: np.ndarray) -> np.ndarray:
        return self._in_batches(partial(_velocities, *self._on_device, self.moment), states)

    def signals(self, states: np.ndarray) -> np.ndarray:
        if not self.space.equations.has_observe:
            return self.space.split(states).fields[0]
        return self._in_batches(partial(_signals, *self._on_device), states)

    def uniform_rates(self, levels: np.ndarray) -> np.ndarray:
        """(state, field): each field's mean rate, where the fields are uniform at `levels`."""
        states = np.tile(self.start, (len(levels), 1))
        states[:, self.constants] = levels
        return self.velocities(states)[:, self.constants]

    def origin(self) -> np.ndarray:
        """Every field at 0, or at 1 if the rates are not finite at 0, as with a logarithm."""
        zeros = np.zeros(len(self.constants))
        return zeros if np.isfinite(self.uniform_rates(zeros[None])).all() else zeros + 1

    def refuse_what_is_not_finite(self, name: str) -> None:
        (rates,) = self.uniform_rates(self.origin()[None])
        for variable in np.compress(~np.isfinite(rates), self.space.equations.fields):
            raise InputError(
                f"The model {name} cannot be used. The rate of {variable} is not finite where "
                "every field is 0, nor where it is 1. Look for a division by zero, or a logarithm "
                "or root of a number below zero."
            )

    def rest(self) -> np.ndarray:
        """Where uniform fields settle from the origin, by ever longer implicit Euler steps.

        Those end as Newton's method, which also finds the centre of a limit cycle.
        """
        levels = origin = self.origin()
        identity = np.eye(levels.size)
        for relaxation in range(_RELAXATIONS):
            differences = 1e-6 * (np.abs(levels) + self.space.sizes)
            here, *beside = self.uniform_rates(np.vstack([levels, levels + np.diag(differences)]))
            if not np.isfinite([here, *beside]).all():
                break
            jacobian = (np.array(beside) - here).T / differences
            duration = self.space.frame_step * 4.0**relaxation
            change = np.linalg.lstsq(identity / duration - jacobian, here, rcond=0)[0]
            levels = levels + change
            if (np.abs(change) <= 1e-4 * differences).all():
                return levels
        return origin

    def jacobian(self, state: np.ndarray) -> np.ndarray:
        differences = np.full(state.size, 1e-4)
        fields = self.space.split(differences).fields
        for own, size in zip(fields, self.space.sizes, strict=True):
            own[:] = 0.02 * size
        here, *beside = self.velocities(np.vstack([state, state + np.diag(differences)]))
        return np.nan_to_num((np.array(beside) - here).T / differences, posinf=0, neginf=0)

    def stable_substeps(self, states: np.ndarray) -> int:
        """Enough for the fastest rate about any of these states."""
        fastest = np.abs(np.linalg.eigvals([self.jacobian(state) for state in states])).max()
        steps = math.ceil(fastest * self.space.frame_step / _RATE_TIMES_STEP)
        return int(np.clip(steps, 1, MOST_SUBSTEPS))

    def nonlinearity(self, means: np.ndarray, errors: np.ndarray) -> float:
        """What a Jacobian at each mean misses of a frame's change at that mean plus its error.

        It is relative to the errors, for the variable where that is most, or for the signal.
        """
        moved, near, here = (self.velocities(means + share * errors) for share in (1, 1e-3, 0))
        missed = (moved - here - (near - here) / 1e-3) * self.space.frame_step
        sizes = self.space.norms(errors) + 1e-9 * self.space.norms(means)
        with np.errstate(invalid="ignore"):  # a variable that never leaves 0
            ratios = self.space.norms(missed) / sizes
        moved, near, here = (self.signals(means + share * errors) for share in (1, 1e-3, 0))
        linear = (near - here) / 1e-3
        of_the_signal = np.linalg.norm(moved - here - linear) / (np.linalg.norm(linear) + 1e-300)
        return float(np.nan_to_num([*ratios, of_the_signal]).max())

    def has_a_jump(self) -> bool:
        """Whether, on a path through rest, the sharpest change of a rate outlasts zooming in."""
        # Each field moves at its own pace, or a step in their difference would stay hidden.
        pace = self.space.sizes * (-0.7) ** np.arange(len(self.constants))
        rest, path = self.start[self.constants], np.linspace(-3, 3.01, _PATH_POINTS)
        rates = self.uniform_rates(rest + np.outer(path, pace))
        ranges = np.nansum(np.abs(np.diff(rates, axis=0)), axis=0) + 1e-300
        for _ in range(_ZOOMS):
            changes = np.nan_to_num(np.abs(np.diff(rates, axis=0)) / ranges).max(axis=1)
            steepest = changes.argmax()
            path = np.linspace(path[steepest], path[steepest + 1], _PATH_POINTS)
            rates = self.uniform_rates(rest + np.outer(path, pace))
        return bool((np.abs(np.diff(rates, axis=0)) > 0.01 * ranges).any())
