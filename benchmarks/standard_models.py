"""The field's standard models, as a user would write them, each with its twin."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.nn import sigmoid


class Case(NamedTuple):
    model: Callable[..., Any]
    truth: dict[str, float]
    priors: dict[str, tuple[float, float]]
    noise: dict[str, float]  # what one frame adds to each variable; the fit is not told
    frame_step: float  # s
    frames: int
    sensor_noise: float
    modes: int


def gaussian(cortex: Any, strength: Any, length: float = 1) -> Any:
    """Connections whose integral is `strength`."""
    height = strength / (np.sqrt(np.pi) * length)
    return cortex.kernel(lambda distance: height * jnp.exp(-((distance / length) ** 2)))


def jansen_rit(cortex: Any, B: float, C: float) -> Any:
    connect = gaussian(cortex, 20)

    def fire(v: Any) -> Any:
        return 5 * sigmoid(0.56 * (v - 6))

    def rates(t: Any, lfp: Any, y0: Any, y2: Any, z0: Any, z1: Any, z2: Any) -> Any:
        excitation = 150 + connect(fire(lfp)) + 0.8 * C * fire(C * y0)
        of_z0 = 325 * fire(lfp) - 200 * z0 - 1e4 * y0
        of_z1 = 325 * excitation - 200 * z1 - 1e4 * (lfp + y2)
        of_z2 = 50 * B * C / 4 * fire(C / 4 * y0) - 100 * z2 - 2500 * y2
        return z1 - z2, z0, z2, of_z0, of_z1, of_z2

    return rates


def imaged_wilson_cowan(cortex: Any, excitation: float, inhibition: float, decay: float) -> Any:
    near, far = gaussian(cortex, 1), gaussian(cortex, 1, 1.5)

    def rates(t: Any, calcium: Any, e: Any, i: Any) -> Any:
        excited = near(e)
        of_e = (-e + sigmoid(excitation * excited - inhibition * far(i) - 2)) / 0.04
        return (e - calcium) / decay, of_e, (-i + sigmoid(10 * excited - 4)) / 0.1

    return rates


def fitzhugh_nagumo(cortex: Any, tau: float, recovery_time: float, coupling: float) -> Any:
    near = gaussian(cortex, 1)

    def rates(t: Any, v: Any, w: Any) -> Any:
        diffusion = coupling * (near(v) - v * near(1 + 0 * v))
        return (v - v**3 / 3 - w + 0.25 + diffusion) / tau, (v + 0.7 - 0.8 * w) / recovery_time

    return rates


def damped_wave(cortex: Any, gamma: float, speed: float) -> Any:
    near = gaussian(cortex, 1)

    def rates(t: Any, u: Any, v: Any) -> Any:
        laplacian = 4 * (near(u) - u * near(1 + 0 * u))
        return v, speed**2 * laplacian - 2 * gamma * v - gamma**2 * u

    return rates


def imaged_excitable(cortex: Any, adaptation: float, excitation: float, decay: float) -> Any:
    connect = cortex.kernel(lambda distance: excitation * jnp.exp(-(distance**2)))

    def rates(t: Any, calcium: Any, u: Any, a: Any) -> Any:
        firing = sigmoid(5 * (u - 0.8))
        of_u = (-u + connect(firing) - adaptation * a) / 0.03
        return (firing - calcium) / decay, of_u, (u - a) / 0.3

    return rates


CASES = {
    "jansen_rit": Case(
        jansen_rit,
        {"B": 22, "C": 135},
        {"B": (10, 40), "C": (80, 250)},
        {"z1": 60},
        0.005,
        600,
        0.1,
        14,
    ),
    "wilson_cowan": Case(
        imaged_wilson_cowan,
        {"excitation": 10, "inhibition": 8, "decay": 0.25},
        {"excitation": (4, 20), "inhibition": (2, 16), "decay": (0.05, 1)},
        {"e": 0.08},
        0.04,
        500,
        0.01,
        14,
    ),
    "fitzhugh_nagumo": Case(
        fitzhugh_nagumo,
        {"tau": 0.02, "recovery_time": 0.25, "coupling": 1},
        {"tau": (0.005, 0.1), "recovery_time": (0.05, 1), "coupling": (0, 4)},
        {"v": 0.2},
        0.02,
        500,
        0.1,
        16,
    ),
    "damped_wave": Case(
        damped_wave,
        {"gamma": 8, "speed": 30},
        {"gamma": (2, 30), "speed": (5, 100)},
        {"v": 10},
        0.01,
        600,
        0.05,
        16,
    ),
    "indicator": Case(
        imaged_excitable,
        {"adaptation": 3, "excitation": 1.5, "decay": 0.3},
        {"adaptation": (0, 6), "excitation": (0.5, 3), "decay": (0.05, 1)},
        {"u": 0.5},
        0.04,
        500,
        0.02,
        14,
    ),
}
