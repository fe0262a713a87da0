"""A model as equations for one vector, the state, and Runge and Kutta's steps through them.

The state holds each field's modes, then the single numbers, then the parameters that it carries.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import block_diag

from fieldfilter.assimilation.models.catalogue import ModelFunction
from fieldfilter.assimilation.models.cortex import Cortex

Values = Mapping[str, Any]  # by name: what may differ from one call of compiled code to the next
_WHITE_SHARE = 1e-8  # keeps a smooth covariance positive definite
_UNKNOWN_START_FRAMES = 100  # a single number's start is as uncertain as this much of its noise


@dataclass(frozen=True)
class Equations:
    model: ModelFunction
    fixed: tuple[tuple[str, Any], ...]  # parameters with their values
    free: tuple[str, ...]  # the other parameters
    fields: tuple[str, ...]
    numbers: tuple[str, ...]
    carried: tuple[str, ...] = ()  # those of `free`, or the offset, that are in the state
    is_averaged: bool = False  # the mean then follows the rates' average over the uncertainty

    @property
    def noise_names(self) -> list[str]:
        """For each variable, the name of the standard deviation that one frame adds to it."""
        hidden = [*self.fields[1:], *self.numbers]
        return ["process_noise", *(f"{name}_noise" for name in hidden)]

    def rates(self, cortex: Cortex, values: Values) -> Callable[..., Any]:
        return self.model(cortex, **dict(self.fixed), **{name: values[name] for name in self.free})

    def split(self, state: Any, modes: int) -> list[Any]:
        """Each field's modes, and then all the rest, along the last axis."""
        ends = [modes * index for index in range(len(self.fields) + 1)]
        return [state[..., start:stop] for start, stop in zip(ends, [*ends[1:], None], strict=True)]

    def with_carried(self, values: Values, state: Array) -> Values:
        """`values`, with the carried parameters as the state has them."""
        carried = state[state.size - len(self.carried) :]
        return {**values, **dict(zip(self.carried, carried, strict=True))}

    def velocity(self, cortex: Cortex, rates: Callable[..., Any], t: Array, parts: list) -> Array:
        """The state's rate of change, where it has been split into `parts`."""
        *modes, rest = parts
        on_nodes = [cortex.to_nodes @ coefficients for coefficients in modes]
        found = rates(t, *on_nodes, *rest[: len(self.numbers)])
        of_fields = [jnp.broadcast_to(rate, cortex.x.shape) for rate in found[: len(modes)]]
        of_numbers = [jnp.reshape(rate, 1) for rate in found[len(modes) :]]
        of_carried = jnp.zeros(len(self.carried), rest.dtype)
        of_modes = [cortex.to_modes @ rate for rate in of_fields]
        return jnp.concatenate([*of_modes, *of_numbers, of_carried]).astype(rest.dtype)

    def jacobian(self, cortex: Cortex, values: Values, t: Array, state: Array) -> Array:
        """A part at a time, so that JAX can skip whatever does not depend on that part."""

        def velocity(*parts: Array) -> Array:
            rates = self.rates(cortex, self.with_carried(values, parts[-1]))
            return self.velocity(cortex, rates, t, list(parts))

        parts = self.split(state, cortex.to_nodes.shape[1])
        filled = [index for index, part in enumerate(parts) if part.size]
        return jnp.hstack([jax.jacfwd(velocity, index)(*parts) for index in filled])

    def advance(
        self,
        cortex: Cortex,
        rates: Callable[..., Any],
        state: Array,
        clock: tuple,
        push: Callable[[Array], Array] | None = None,
    ) -> Array:
        """The state one frame later. `clock` is the start, the frame's length, and its steps.

        `push(step)` is a further velocity, such as noise, that lasts throughout that step.
        """
        start, frame_step, substeps = clock
        h = (frame_step / substeps).astype(state.dtype)
        modes = cortex.to_nodes.shape[1]

        def runge_kutta(step: Array, x: Array) -> Array:
            t = start + step * h
            pushed = push(step) if push else 0

            def stage(slope: Array, fraction: Array) -> tuple[Array, Array]:
                ahead = self.split(x + fraction * h * slope, modes)
                slope = self.velocity(cortex, rates, t + fraction * h, ahead) + pushed
                return slope, slope

            # As a loop, the model is compiled once and not four times.
            _, k = jax.lax.scan(stage, 0 * x, jnp.array([0, 0.5, 0.5, 1], x.dtype))
            return x + h / 6 * (k[0] + 2 * k[1] + 2 * k[2] + k[3])

        return jax.lax.fori_loop(0, substeps, runge_kutta, state)

    def advance_with_noise(
        self,
        cortex: Cortex,
        rates: Callable[..., Any],
        state: Array,
        clock: tuple,
        root: Array,
        key: Array,
    ) -> Array:
        """`root` is that of the noise's covariance in a second. It enters throughout the frame."""
        _, frame_step, substeps = clock

        def push(step: Array) -> Array:
            normal = jax.random.normal(jax.random.fold_in(key, step), state.shape, jnp.float32)
            return root @ normal * jnp.sqrt(substeps / frame_step)

        return self.advance(cortex, rates, state, clock, push)

    def first_mean(self, cortex: Cortex, values: Values) -> Array:
        """Fields start at rest, and single numbers at their defaults."""
        arguments = inspect.signature(self.rates(cortex, values)).parameters
        starts = [arguments[name].default for name in self.numbers]
        starts += [values[name] for name in self.carried]
        at_rest = jnp.zeros(len(self.fields) * cortex.to_nodes.shape[1])
        return jnp.concatenate([at_rest, jnp.array(starts, float)]).astype(cortex.nodes.dtype)

    def first_root(self, cortex: Cortex, values: Values, size: float) -> Array:
        """Of the first covariance: any pattern of this `size` is possible, smooth ones most."""
        modes = cortex.to_nodes.shape[1]
        spacing = (cortex.volume / modes) ** (1 / cortex.dimensions)
        pattern = cortex.smooth_covariance(2 * spacing) + cortex.smooth_covariance(spacing / 2)
        levels = [values[name] for name in self.noise_names[len(self.fields) :]]
        deviations = [np.sqrt(_UNKNOWN_START_FRAMES) * level for level in levels]
        deviations += [0.0] * len(self.carried)
        fields = [size * jnp.linalg.cholesky(pattern)] * len(self.fields)
        return block_diag(*fields, jnp.diag(jnp.array(deviations, float)))

    def noise_shape(self, cortex: Cortex, values: Values) -> Array:
        """The covariance of the noise that the state gets, with every level at 1."""
        modes = cortex.to_nodes.shape[1]
        length, share = values["noise_length"], values["fine_share"]
        smooth = (1 - share) * cortex.smooth_covariance(length) + _WHITE_SHARE * jnp.eye(modes)
        smooth += share * cortex.smooth_covariance(length / 3)  # a cortex's noise has many scales
        return block_diag(*[smooth] * len(self.fields), jnp.eye(len(self.numbers + self.carried)))

    def noise_levels(self, cortex: Cortex, values: Values, frame_step: float) -> Array:
        """For each entry of the state, per root second."""
        levels = [values[name] / jnp.sqrt(frame_step) for name in self.noise_names]
        levels += [values.get(f"{name}_drift", 0.0) for name in self.carried]
        counts = np.ones(len(levels), int)
        counts[: len(self.fields)] = cortex.to_nodes.shape[1]
        return jnp.repeat(jnp.array(levels), counts)

    def noise_root(self, cortex: Cortex, values: Values, frame_step: float) -> Array:
        """A square root of the covariance that noise adds in a second."""
        levels = self.noise_levels(cortex, values, frame_step)
        return levels[:, None] * jnp.linalg.cholesky(self.noise_shape(cortex, values))

    def visible(self, values: Values, state: Array, modes: int) -> Array:
        """What the sensors read of the state: the first field's modes, and the offset."""
        return jnp.append(state[:modes], self.with_carried(values, state)["offset"])
