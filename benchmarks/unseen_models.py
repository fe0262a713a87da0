"""Three further models from the literature, whose settings were chosen without fitting them."""

from typing import Any

import jax.numpy as jnp
from standard_models import Case, gaussian


def _sigmoid(x: Any) -> Any:
    return (1 + jnp.tanh(x / 2)) / 2  # tanh cannot overflow


def montbrio_pazo_roxin(cortex: Any, tau: Any, eta: Any, delta: Any, coupling: Any) -> Any:
    """The Montbrio-Pazo-Roxin (next-generation) field of quadratic integrate-and-fire neurons."""
    synapses = gaussian(cortex, coupling)

    def rates(t: Any, v: Any, firing: Any) -> Any:
        # `firing` is in spikes per tau, so that both variables are dimensionless.
        return (
            (v**2 + eta + synapses(firing) - (jnp.pi * firing) ** 2) / tau,
            (delta / jnp.pi + 2 * firing * v) / tau,
        )

    return rates


def synaptic_depression(cortex: Any, tau: Any, recovery: Any, depletion: Any, coupling: Any) -> Any:
    """An excitatory neural field with Tsodyks-Markram synaptic depression."""
    synapses = gaussian(cortex, coupling)

    def rates(t: Any, u: Any, spent: Any) -> Any:
        # The spent share of the resources, so that a start at 0 is a rested synapse.
        release = (1 - spent) * _sigmoid((u - 1) / 0.25)
        return (synapses(release) - u) / tau, depletion * release - spent / recovery

    return rates


def morris_lecar(cortex: Any, current: Any, g_calcium: Any, phi: Any, coupling: Any) -> Any:
    """A field of type II Morris-Lecar neurons with fast excitatory synapses."""
    synapses = gaussian(cortex, coupling)

    def rates(t: Any, v: Any, w: Any) -> Any:
        # The usual units are mV and ms; the factors of 1000 give rates per second.
        calcium = g_calcium * _sigmoid((v + 1.2) / 9) * (120 - v)
        potassium = 8 * w * (-84 - v)
        leak = 2 * (-60 - v)
        synaptic = -v * synapses(_sigmoid(v / 8))  # reverses at 0 mV
        return (
            1000 * (current + calcium + potassium + leak + synaptic) / 20,
            1000 * phi * jnp.cosh((v - 2) / 60) * (_sigmoid((v - 2) / 15) - w),
        )

    return rates


CASES: dict[str, Case] = {
    # A stable focus, which noise keeps ringing.
    "montbrio_pazo_roxin": Case(
        model=montbrio_pazo_roxin,
        truth={"tau": 0.02, "eta": 1.0, "delta": 0.5, "coupling": 4.0},
        priors={"tau": (0.005, 0.04), "eta": (0.4, 5), "delta": (0.1, 1.2), "coupling": (1.5, 20)},
        noise={"v": 0.12},
        frame_step=0.004,
        frames=500,
        sensor_noise=0.04,
        modes=14,
    ),
    # Excitable: noise sets off population bursts, which travel.
    "synaptic_depression": Case(
        model=synaptic_depression,
        truth={"tau": 0.02, "recovery": 0.3, "depletion": 20.0, "coupling": 5.0},
        priors={
            "tau": (0.008, 0.1),
            "recovery": (0.1, 2),
            "depletion": (4, 50),
            "coupling": (2, 20),
        },
        noise={"u": 0.15},
        frame_step=0.01,
        frames=500,
        sensor_noise=0.08,
        modes=14,
    ),
    # Below the Hopf bifurcation: subthreshold ringing, and spikes set off by noise.
    "morris_lecar": Case(
        model=morris_lecar,
        truth={"current": 82.0, "g_calcium": 4.4, "phi": 0.04, "coupling": 1.0},
        priors={
            "current": (30, 150),
            "g_calcium": (1.5, 7),
            "phi": (0.01, 0.1),
            "coupling": (0.3, 6),
        },
        noise={"v": 2.0},
        frame_step=0.004,
        frames=500,
        sensor_noise=2.0,
        modes=14,
    ),
}
