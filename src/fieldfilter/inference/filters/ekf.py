"""The extended Kalman filter. The mean follows the model, and the covariance its Jacobian."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from fieldfilter.inference.filters import gaussian
from fieldfilter.inference.filters.driver import Assimilate, Filter, Gaussian
from fieldfilter.inference.filters.gaussian import Prediction
from fieldfilter.inference.state_space import StateSpace, Theta


def discretise(jacobian: Array, root: Array, frame_step: float, steps: int) -> tuple[Array, Array]:
    """A frame's transition exp(J dt), and the covariance of the noise that enters throughout it.

    Both come from Taylor's series for one short step, which is then doubled. `root` is a
    square root of the noise's covariance in a second.
    """
    doublings = jnp.ceil(jnp.log2(steps) - 1e-6).astype(int)
    h = frame_step / 2**doublings
    step, identity = h * jacobian, jnp.eye(len(jacobian))
    average = identity + step @ (identity / 2 + step @ (identity / 6 + step / 24))  # over the step
    steady = average @ root  # the effect of the noise's mean over the step
    sloping = step @ steady / jnp.sqrt(12)  # and that of its trend

    def double(_: Array, short: tuple[Array, Array]) -> tuple[Array, Array]:
        transition, added = short
        return transition @ transition, transition @ added @ transition.T + added

    first = identity + step @ average, h * (steady @ steady.T + sloping @ sloping.T)
    return jax.lax.fori_loop(0, doublings, double, first)


def _prepare(space: StateSpace, theta: Theta, _: Any) -> Assimilate:
    step, jacobian, root = space.step(theta), space.jacobian(theta), space.noise_root(theta)
    # Over the exposure, the state is a blend of the frame's two ends, plus a Brownian bridge.
    exposure = theta["exposure"]
    early, late = exposure / 2, 1 - exposure / 2
    bridge = (exposure / 3 - exposure**2 / 4) * space.frame_step * root @ root.T

    def predict(before: Gaussian, moment: Array) -> Prediction:
        mean, exposed = step(before.mean, moment)
        midway = jacobian(moment, (before.mean + mean) / 2)
        transition, added = discretise(midway, root, space.frame_step, space.substeps)
        lagged = transition @ before.covariance  # between this frame's state and the last one's
        covariance = lagged @ transition.T + added

        observed, derivative = jax.linearize(partial(space.observe, theta), exposed)
        of_columns = jax.vmap(derivative, 1, 1)
        cross = of_columns(late * covariance + early * lagged.T)
        with_before = of_columns(late * lagged + early * before.covariance)
        variance = of_columns((late * cross + early * with_before + of_columns(bridge)).T)
        blend = late * transition + early * jnp.eye(space.size)
        return Prediction(
            Gaussian(mean, covariance),
            Gaussian(observed, variance),
            cross,
            transition,
            of_columns(blend),
        )

    return gaussian.with_update(space, theta, predict)


EKF = Filter("ekf", gaussian.start, _prepare, ignores_idle_sources=True)
