"""A twin for each part of a real experiment, with the truth that its fit must find."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import xarray as xr
from dense_line import DenseLine, twin
from jax.nn import sigmoid


class Experiment(NamedTuple):
    data: xr.Dataset
    model: Callable[..., Any]
    truth: dict[str, float]
    settings: dict[str, Any]
    hidden: str = ""  # a variable that must be recovered too


def flashed(cortex: Any, tau: float, strength: float, centre: float) -> Any:
    spot = jnp.exp(-((cortex.x - centre) ** 2) / 3)
    return lambda t, u, *, flash: ((strength * flash * spot - u) / tau,)


def recorded_input(seed: int, frames: int = 500) -> Experiment:
    flash = np.random.default_rng(seed).poisson(0.3, frames // 4).repeat(4)
    truth = {"tau": 0.06, "strength": 2, "centre": 6}
    data = twin(flashed, truth, {"u": 0.06}, 0.02, frames, 0.05, seed, inputs={"flash": flash})
    priors = {"tau": (0.01, 0.4), "strength": (0, 6), "centre": (1, 9)}
    return Experiment(data, flashed, truth, {"priors": priors, "modes": 14})


def dosed(cortex: Any, tau: float, slowing: float) -> Any:
    return lambda t, u, *, dose: (-u / tau / (1 + slowing * dose),)


def trials(seed: int, count: int = 16) -> Experiment:
    """All the controls come first, so a fit of the opening half would never see the drug."""
    truth, rng, each = {"tau": 0.25, "slowing": 0.8}, np.random.default_rng(seed), []
    doses = np.arange(count) * 2 // count
    for dose in doses:
        start = {"u": 2 * np.sin(0.8 * DenseLine.x + rng.uniform(0, 2 * np.pi))}
        settings: dict[str, Any] = {
            "start": start,
            "steps": 4,
            "inputs": {"dose": dose},
            "settling": 0,
        }
        own = twin(dosed, truth, {"u": 0.03}, 0.02, 39, 0.05, int(rng.integers(2**31)), **settings)
        each.append(own.drop_vars("dose"))
    data = xr.concat(each, "trial").assign_coords(dose=("trial", doses))
    priors = {"tau": (0.05, 2), "slowing": (-0.5, 3)}
    return Experiment(data, dosed, truth, {"priors": priors, "modes": 14})


def amplified(cortex: Any, gain: float, inhibition: float) -> Any:
    def rates(t: Any, e: Any, i: Any) -> Any:
        return (2 * jnp.sin(0.5 * cortex.x - 8 * t) - e - inhibition * i) / 0.04, (e - i) / 0.2

    return rates, lambda e, i: jnp.tanh(gain * (e - 0.4 * i))


def observation_function(seed: int) -> Experiment:
    truth = {"gain": 1.2, "inhibition": 2}
    data = twin(amplified, truth, {"e": 0.1}, 0.02, 500, 0.05, seed)
    priors = {"gain": (0.2, 4), "inhibition": (0, 5)}
    return Experiment(data, amplified, truth, {"priors": priors, "modes": 16}, "e")


def damped_wave(cortex: Any, gamma: float, speed: float) -> Any:
    return lambda t, u, v: (v, speed**2 * cortex.laplacian(u) - 2 * gamma * v - gamma**2 * u)


def conduction(seed: int) -> Experiment:
    truth = {"gamma": 10.0, "speed": 20.0}
    data = twin(damped_wave, truth, {"v": 10}, 0.01, 600, 0.05, seed, steps=40)
    priors = {"gamma": (2, 40), "speed": (4, 80)}
    return Experiment(data, damped_wave, truth, {"priors": priors, "modes": 14})


def leaning(cortex: Any, shift: float, mirror: float) -> Any:
    def weight(x: Any, y: Any, from_x: Any, from_y: Any) -> Any:
        return 0.35 * jnp.exp(-((x - from_x - shift) ** 2)) + mirror * jnp.exp(
            -((10 - x - from_x) ** 2)
        )

    connect = cortex.connections(weight)
    return lambda t, u: ((connect(jnp.tanh(u)) - u) / 0.04,)


def directed_connections(seed: int) -> Experiment:
    truth = {"shift": -1, "mirror": 0.2}
    data = twin(leaning, truth, {"u": 0.15}, 0.01, 2000, 0.05, seed, steps=5)
    priors = {"shift": (-2.5, 2.5), "mirror": (-0.5, 0.5)}
    return Experiment(data, leaning, truth, {"priors": priors, "modes": 14})


def with_a_thalamus(cortex: Any, upward: float, relay_time: float) -> Any:
    def rates(t: Any, u: Any, relay: Any = 0.0) -> Any:
        downward = relay * jnp.exp(-((cortex.x - 6) ** 2) / 16)
        return (-u - downward) / 0.05, (upward * cortex.mean(u) - relay) / relay_time

    return rates


def hidden_node(seed: int) -> Experiment:
    truth = {"upward": 5, "relay_time": 0.2}
    data = twin(with_a_thalamus, truth, {"u": 0.1, "relay": 0.2}, 0.02, 3000, 0.05, seed, steps=8)
    priors = {"upward": (-12, 12), "relay_time": (0.03, 1)}
    return Experiment(data, with_a_thalamus, truth, {"priors": priors, "modes": 14}, "relay")


def excitable(cortex: Any, threshold: Any, adaptation: float) -> Any:
    connect = cortex.kernel(lambda distance: 1.5 * jnp.exp(-(distance**2)))

    def rates(t: Any, u: Any, a: Any) -> Any:
        return (connect(sigmoid(5 * (u - threshold))) - u - adaptation * a) / 0.03, (u - a) / 0.3

    return rates


def parameter_map(seed: int, depth: float = 0.2) -> Experiment:
    """A patch of the cortex is more excitable."""
    threshold = 0.85 - depth * np.exp(-((DenseLine.x - 6.5) ** 2) / 3)
    values = {"threshold": threshold, "adaptation": 3}
    data = twin(excitable, values, {"u": 0.3}, 0.02, 1000, 0.1, seed)
    data["threshold_map"] = "r", threshold[::5]
    priors = {"threshold": (0.3, 1.5), "adaptation": (1, 6)}
    truth = {"threshold": threshold.mean(), "adaptation": 3}
    return Experiment(
        data, excitable, truth, {"priors": priors, "modes": 20, "maps": ["threshold"]}
    )
