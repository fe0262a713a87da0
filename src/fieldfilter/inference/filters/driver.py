"""What a filter is, and the one loop that runs any of them over a block of frames."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from fieldfilter.inference.sensors import Frames
from fieldfilter.inference.state_space import StateSpace, Theta


class Gaussian(NamedTuple):
    mean: Any
    covariance: Any


class Innovations(NamedTuple):
    """Forecast errors over the Cholesky factor of their covariance, and its diagonal's logs."""

    whitened: Any  # (..., channel)
    log_scales: Any

    def log_density(self, is_seen: Array) -> Array:
        squares = self.whitened @ self.whitened + is_seen.sum() * np.log(2 * np.pi)
        return -squares / 2 - self.log_scales.sum()


class Record(NamedTuple):
    """What a filter reports of each frame."""

    log_density: Any
    innovations: Innovations
    forecast: Gaussian  # of `StateSpace.observe`, with the blur
    filtered: Gaussian
    extra: Any = ()  # the filter's own


Assimilate = Callable[[Any, Frames], tuple[Any, Record]]  # (belief, one frame) -> the next belief


class Filter(NamedTuple):
    name: str
    start: Callable[[StateSpace, Theta, Any], Any]  # the first belief
    prepare: Callable[[StateSpace, Theta, Any], Assimilate]
    tuning: Any = ()  # the last argument of both
    sources_are_costly: bool = False  # enough so to compile it for each count of them
    ignores_idle_sources: bool = False  # so that one compilation serves, whichever of them are on
    difference: float = 1e-6  # the step of the likelihood's derivatives, as a share of a prior

    def first_belief(self, space: StateSpace, theta: Theta) -> Any:
        return _start(self.start, space, theta, self.tuning)

    def run(
        self, space: StateSpace, theta: Theta, belief: Any, block: Frames
    ) -> tuple[Any, Record]:
        if self.ignores_idle_sources:
            space = space.with_noise_from(theta)
        return _run(self.start, self.prepare, space, theta, self.tuning, belief, block)


@partial(jax.jit, static_argnums=0)
def _start(start: Callable, space: StateSpace, theta: Theta, tuning: Any) -> Any:
    return start(space, theta, tuning)


def _anew(space: StateSpace, belief: Any, first: Any) -> Any:
    """At the start of a trial: as the `first` belief, but for what is known of the parameters."""
    kept = space.outlasts_a_trial
    masks = {"mean": kept, "members": kept, "states": kept, "covariance": np.outer(kept, kept)}
    parts = zip(belief._fields, belief, first, strict=True)
    return belief._make(
        jnp.where(masks[name], own, new) if name in masks else own for name, own, new in parts
    )


@partial(jax.jit, static_argnums=(0, 1))
def _run(
    start: Callable,
    prepare: Callable,
    space: StateSpace,
    theta: Theta,
    tuning: Any,
    belief: Any,
    block: Frames,
) -> tuple[Any, Record]:
    assimilate = prepare(space, theta, tuning)
    first = start(space, theta, tuning) if space.has_trials else None

    def unless_padding(before: Any, frame: Frames) -> tuple[Any, Record]:
        after, record = assimilate(before, frame)
        if space.has_trials:
            after = jax.tree.map(
                partial(jnp.where, frame.moment[1]), _anew(space, before, first), after
            )
        return jax.tree.map(partial(jnp.where, frame.is_padding), before, after), record

    return jax.lax.scan(unless_padding, belief, block)


def sensor_covariance(theta: Theta, frame: Frames, shared: Array) -> Array:
    """Between a frame's channels, where `shared` is a covariance of what they observe."""
    white = jnp.where(frame.is_seen, theta["observation_noise"] ** 2, 1)
    return frame.observation_matrix @ shared @ frame.observation_matrix.T + jnp.diag(white)
