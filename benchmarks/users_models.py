"""Models as a user would write them, with wide priors. No inferred parameter has a default."""

from typing import Any

import jax.numpy as jnp
from jax.nn import sigmoid


def two_waves(
    cortex: Any, tau: float, A1: float, nu1: float, f1: float, A2: float, nu2: float, f2: float
) -> Any:
    connect = cortex.kernel(lambda distance: 0.5 * jnp.exp(-(distance**2)))

    def rates(t: Any, u: Any) -> Any:
        first = A1 * jnp.cos(2 * jnp.pi * (nu1 * cortex.x - f1 * t))
        second = A2 * jnp.cos(2 * jnp.pi * (nu2 * cortex.x - f2 * t))
        return ((-u + connect(sigmoid(4 * (u - 0.5))) + first + second) / tau,)

    return rates


def local_pulse(
    cortex: Any, tau: float, height: float, centre: float, width: float, period: float
) -> Any:
    connect = cortex.kernel(lambda distance: 0.5 * jnp.exp(-(distance**2)))
    bump = height * jnp.exp(-(((cortex.x - centre) / width) ** 2))

    def rates(t: Any, u: Any) -> Any:
        pulse = bump * jnp.sin(jnp.pi * t / period) ** 8
        return ((-u + connect(sigmoid(4 * (u - 0.5))) + pulse) / tau,)

    return rates


def two_populations(
    cortex: Any, tau: float, inhibition: float, inhibition_time: float, recruitment: float, A: float
) -> Any:
    near = cortex.kernel(lambda distance: jnp.exp(-((distance / 0.7) ** 2)))
    far = cortex.kernel(lambda distance: jnp.exp(-((distance / 1.2) ** 2)) / 2)

    def rates(t: Any, u: Any, v: Any) -> Any:
        excited = near(sigmoid(4 * (u - 0.3)))
        inhibited = far(sigmoid(4 * (v - 1)))
        wave = A * jnp.cos(2 * jnp.pi * (0.15 * cortex.x - 1.1 * t))
        of_u = (-u + 2 * excited - inhibition * inhibited + wave) / tau
        return of_u, (-v + recruitment * excited) / inhibition_time

    return rates


def excitable(
    cortex: Any,
    tau: float,
    excitation: float,
    length: float,
    threshold: float,
    adaptation: float,
    adaptation_time: float,
) -> Any:
    connect = cortex.kernel(lambda distance: excitation * jnp.exp(-((distance / length) ** 2)))

    def rates(t: Any, u: Any, a: Any) -> Any:
        firing = sigmoid(5 * (u - threshold))
        return (-u + connect(firing) - adaptation * a) / tau, (u - a) / adaptation_time

    return rates


PRIORS = {
    two_waves: {
        "tau": (0.01, 0.2),
        "A1": (0, 3),
        "nu1": (-0.5, 0.5),
        "f1": (0.2, 1.5),
        "A2": (0, 3),
        "nu2": (-0.5, 0.5),
        "f2": (1.5, 4),
    },
    local_pulse: {
        "tau": (0.01, 0.2),
        "height": (0, 6),
        "centre": (0, 10),
        "width": (0.3, 3),
        "period": (0.4, 2),
    },
    two_populations: {
        "tau": (0.01, 0.2),
        "inhibition": (0, 8),
        "inhibition_time": (0.03, 0.6),
        "recruitment": (0.3, 4),
        "A": (0, 4),
    },
    excitable: {
        "tau": (0.01, 0.1),
        "excitation": (0, 4),
        "length": (0.4, 3),
        "threshold": (0.2, 2),
        "adaptation": (0, 6),
        "adaptation_time": (0.05, 1),
    },
}
