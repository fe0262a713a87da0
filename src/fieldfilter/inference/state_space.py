"""A model on a cortex, seen through sensors, as the one state-space model that all filters take.

    x[k] = step(x[k - 1]) + process noise
    y[k] = H observe(x, averaged over the exposure) + sensor noise

The state x holds each field's modes, then the scalar variables, then any parameters that augment
it, and last the modes of the sensors' lasting noise. `theta` holds all other values, by name. A
frame's `moment` holds its time, a 1 if a trial starts after it, and the model's inputs.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import block_diag

from fieldfilter.models.cortex import Cortex
from fieldfilter.models.equations import Equations, variables_of

Theta = Mapping[str, Any]
# (substep, the Runge-Kutta stages' times as shares of the frame) -> a velocity at each stage
Push = Callable[[Array, Array], Array]
Velocity = Callable[[Array, Array, "Parts"], Array]
Step = Callable[..., tuple[Array, Array]]
_STATIC = {"static": True}  # a change in one of these compiles anew
_STAGES = np.array([0, 0.5, 0.5, 1])
_WHITE_SHARE = 1e-8  # keeps a smooth covariance positive definite
_UNKNOWN_START_FRAMES = 100  # a scalar's start is as uncertain as this much of its noise


class Parts(NamedTuple):
    """A state, or any array whose last axis runs over one."""

    fields: list[Any]
    scalars: Any
    augmented: Any
    lasting: Any


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class StateSpace:
    equations: Equations = field(metadata=_STATIC)
    augmented: tuple[str, ...] = field(metadata=_STATIC)  # the parameters that are in the state
    has_lasting_noise: bool = field(metadata=_STATIC)
    has_trials: bool = field(metadata=_STATIC)
    cortex: Cortex
    frame_step: float
    substeps: int
    white_root: Any  # (mode, mode): of the covariance of white noise on the sensors
    sources: Any  # the entries of the state that get noise
    bounds: Any  # (2, augmented parameter)
    rest: Any  # (field,): the uniform level at which each starts
    sizes: Any  # (field,): how far from that it may be
    known_start: Any  # (2, scalar and augmented): a mean and a deviation, or NaN for the default

    def _counts(self) -> list[int]:
        modes, equations = self.cortex.modes, self.equations
        others = [len(equations.scalars), len(self.augmented), modes * self.has_lasting_noise]
        return [modes] * len(equations.fields) + others

    @property
    def size(self) -> int:
        return sum(self._counts())

    def split(self, state: Any) -> Parts:
        ends = np.cumsum([0, *self._counts()])
        *fields, scalars, augmented, lasting = (
            state[..., start:stop] for start, stop in pairwise(ends)
        )
        return Parts(fields, scalars, augmented, lasting)

    def norms(self, states: np.ndarray) -> np.ndarray:
        """Of each field and each scalar, over (frame, state)."""
        parts = self.split(states)
        return np.array([np.linalg.norm(own) for own in [*parts.fields, *parts.scalars.T]])

    @property
    def outlasts_a_trial(self) -> np.ndarray:
        """(state,): the parameters do."""
        entries = np.arange(self.size)
        return np.isin(entries, self.split(entries).augmented)

    def _variables(self, parts: Parts) -> list[Array]:
        """As the model takes them."""
        return [*(self.cortex.to_nodes @ modes for modes in parts.fields), *parts.scalars]

    def with_augmented(self, theta: Theta, augmented: Array) -> Theta:
        return {**theta, **dict(zip(self.augmented, augmented, strict=True))}

    def within_bounds(self, state: Array) -> Array:
        if not self.augmented:
            return state
        *before, augmented, lasting = jax.tree.leaves(self.split(state))
        return jnp.concatenate([*before, augmented.clip(*self.bounds), lasting], axis=-1)

    # The start.

    def initial(self, theta: Theta) -> tuple[Array, Array]:
        """The mean, and a root of the covariance: any pattern is possible, smooth ones most."""
        cortex, equations = self.cortex, self.equations
        starts = variables_of(equations.rates(cortex, theta))
        means = [starts[name] for name in equations.scalars]
        means += [theta[name] for name in self.augmented]
        levels = equations.noise_names[len(equations.fields) :]
        deviations = [np.sqrt(_UNKNOWN_START_FRAMES) * theta[name] for name in levels]
        deviations += [0.0] * len(self.augmented)
        default = jnp.array([means, deviations], float)
        mean, deviation = jnp.where(jnp.isnan(self.known_start), default, self.known_start)

        at_rest = jnp.outer(self.rest, jnp.eye(cortex.modes)[0]).ravel()  # mode 0 is the constant
        spacing = (cortex.volume / cortex.modes) ** (1 / cortex.dimensions)
        pattern = cortex.smooth_covariance(2 * spacing) + cortex.smooth_covariance(spacing / 2)
        roots = [jnp.kron(jnp.diag(self.sizes), jnp.linalg.cholesky(pattern)), jnp.diag(deviation)]
        if self.has_lasting_noise:
            roots.append(theta["lasting_noise"] * self.white_root)
        return jnp.concatenate([at_rest, mean, jnp.zeros(self._counts()[-1])]), block_diag(*roots)

    # The dynamics. Each takes `theta` first, so that the kernels are built once for all frames.

    def own_rates(self, theta: Theta) -> Callable[[Array, Array, Parts], Any]:
        """(t, inputs, a state's parts) -> the rate of each variable, as the model gives it."""
        rates = self.equations.rates(self.cortex, theta)

        def own_rates(t: Array, inputs: Array, parts: Parts) -> Any:
            named = dict(zip(self.equations.inputs, inputs, strict=True))
            return rates(t, *self._variables(parts), **named)

        return own_rates

    def velocity(self, theta: Theta) -> Velocity:
        """(t, inputs, a state's parts) -> its rate of change, at the parameters in `theta`."""
        cortex = self.cortex
        own_rates = self.own_rates(theta)

        def velocity(t: Array, inputs: Array, parts: Parts) -> Array:
            count = len(parts.fields)
            found = own_rates(t, inputs, parts)
            of_fields = [jnp.broadcast_to(rate, cortex.x.shape) for rate in found[:count]]
            of_modes = [cortex.to_modes @ rate for rate in of_fields]
            of_scalars = [jnp.reshape(rate, 1) for rate in found[count:]]
            of_lasting = -parts.lasting / theta["lasting_time"]
            return jnp.concatenate([*of_modes, *of_scalars, 0 * parts.augmented, of_lasting])

        return velocity

    def _velocity_for(self, theta: Theta) -> Callable[[Array], Velocity]:
        """The same for any values of the parameters that are in the state."""
        if set(self.augmented) & set(self.equations.free):
            return lambda augmented: self.velocity(self.with_augmented(theta, augmented))
        velocity = self.velocity(theta)
        return lambda _: velocity

    def jacobian(self, theta: Theta) -> Callable[[Array, Array], Array]:
        """(moment, state) -> the derivative of the velocity, in the middle of that frame."""
        velocity_for = self._velocity_for(theta)

        def jacobian(moment: Array, state: Array) -> Array:
            t = moment[0] - self.frame_step / 2
            parts, tree = jax.tree.flatten(self.split(state))

            def velocity(*parts: Array) -> Array:
                own = jax.tree.unflatten(tree, parts)
                return velocity_for(own.augmented)(t, moment[2:], own)

            # A part at a time, so that JAX can skip whatever does not depend on that part.
            filled = [index for index, part in enumerate(parts) if part.size]
            return jnp.hstack([jax.jacfwd(velocity, index)(*parts) for index in filled])

        return jacobian

    def step(self, theta: Theta) -> Step:
        """(state, moment, push) -> the state at that frame, and its mean over the exposure.

        It takes classical Runge-Kutta steps. `push` is a further velocity, which is the noise.
        States that share their `augmented` parameters can say so, and then share their kernels.
        """
        velocity_for, h = self._velocity_for(theta), self.frame_step / self.substeps
        exposed_steps = jnp.maximum(theta["exposure"], 1e-12) * self.substeps

        def step(
            state: Array, moment: Array, push: Push | None = None, augmented: Array | None = None
        ) -> tuple[Array, Array]:
            velocity = velocity_for(self.split(state).augmented if augmented is None else augmented)

            def runge_kutta(substep: Array, so_far: tuple[Array, Array]) -> tuple[Array, Array]:
                x, exposed = so_far
                shares = (substep + _STAGES) / self.substeps
                times = moment[0] + (shares - 1) * self.frame_step

                def stage(slope: Array, own: tuple) -> tuple[Array, Array]:
                    fraction, time, pushed = own
                    slope = (
                        velocity(time, moment[2:], self.split(x + fraction * h * slope)) + pushed
                    )
                    return slope, slope

                # As a loop, the model is compiled once and not four times.
                pushes = push(substep, shares) if push else jnp.zeros(_STAGES.size)
                _, k = jax.lax.scan(stage, jnp.zeros_like(x), (_STAGES, times, pushes))
                middle = x + h / 4 * (k[0] + k[1])
                end = x + h / 6 * (k[0] + 2 * k[1] + 2 * k[2] + k[3])
                covered = (exposed_steps - (self.substeps - 1 - substep)).clip(0, 1)
                mean = _mean_of_parabola(x, middle, end, covered)
                return end, exposed + covered / exposed_steps * mean

            moved = jax.lax.fori_loop(0, self.substeps, runge_kutta, (state, jnp.zeros_like(state)))
            if not self.has_trials:
                return moved
            anew = jnp.where(self.outlasts_a_trial, state, self.initial(theta)[0])
            return jnp.where(moment[1], anew, moved[0]), jnp.where(moment[1], anew, moved[1])

        return step

    def with_noise_from(self, levels: Collection[str]) -> Self:
        """Where only these levels can be above 0. Each source of noise costs time."""
        names = [*self.equations.noise_names, *(f"{name}_drift" for name in self.augmented)]
        *fields, scalars, augmented, lasting = self._counts()
        is_noisy = [name in levels for name in names] + [True]
        counts = [*fields, *[1] * (scalars + augmented), lasting]
        return replace(self, sources=np.flatnonzero(np.repeat(is_noisy, counts)))

    def noise_root(self, theta: Theta) -> Array:
        """(state, source): a root of the covariance that noise adds in a second."""
        cortex, names = self.cortex, self.equations.noise_names
        length, share = theta["noise_length"], theta["fine_share"]
        smooth = (1 - share) * cortex.smooth_covariance(length)
        smooth += share * cortex.smooth_covariance(length / 3)  # a cortex's noise has many scales
        pattern = jnp.linalg.cholesky(smooth + _WHITE_SHARE * jnp.eye(cortex.modes))
        shapes = [pattern] * len(self.equations.fields) + [jnp.eye(1)] * len(self.equations.scalars)
        roots = {
            name: theta[name] / jnp.sqrt(self.frame_step) * shape
            for name, shape in zip(names, shapes, strict=True)
        }
        roots |= {f"{name}_drift": theta[f"{name}_drift"] * jnp.eye(1) for name in self.augmented}
        if self.has_lasting_noise:
            level = theta["lasting_noise"] * jnp.sqrt(2 / theta["lasting_time"])
            roots["lasting_noise"] = level * self.white_root
        return block_diag(*roots.values())[:, self.sources]

    def white_noise(self, root: Array, key: Array) -> Push:
        def push(substep: Array, shares: Array) -> Array:
            normal = jax.random.normal(jax.random.fold_in(key, substep), root.shape[1:], "float32")
            pushed = root @ normal * jnp.sqrt(self.substeps / self.frame_step)
            return jnp.tile(pushed, (shares.size, 1))

        return push

    # The sensors.

    def signal(self, theta: Theta, state: Array) -> Array:
        """The modes of what a perfect sensor at each node would read."""
        parts = self.split(state)
        if not self.equations.has_observe:
            return parts.fields[0]
        observe = self.equations.observe(self.cortex, self.with_augmented(theta, parts.augmented))
        return self.cortex.to_modes @ observe(*self._variables(parts))

    def observe(self, theta: Theta, state: Array) -> Array:
        """What the observation matrix H acts on: the modes of the signal, and then the offset."""
        parts = self.split(state)
        signal = self.signal(theta, state) + (parts.lasting if self.has_lasting_noise else 0)
        return jnp.append(signal, self.with_augmented(theta, parts.augmented)["offset"])

    def blur(self, theta: Theta) -> Array:
        """The covariance of the noise that neighbouring sensors share, as `observe` sees it."""
        shared = theta["blurred_noise"] ** 2 * self.cortex.smooth_covariance(theta["blur_length"])
        return jnp.pad(shared, (0, 1))


def _mean_of_parabola(start: Array, middle: Array, end: Array, share: Array) -> Array:
    """Over the last `share` of a step. For the whole step it is Simpson's rule."""
    of_middle = 2 * share - 4 * share**2 / 3
    of_start = 2 * share**2 / 3 - share / 2
    return end + of_middle * (middle - end) + of_start * (start - end)
