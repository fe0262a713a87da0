"""A field that a pulse of light excites at one of four sites, with callosal connections."""

import jax.numpy as jnp

import fieldfilter as ff

MIDLINE = 4.2  # mm
SITES = [(0.8, 4.9), (1.4, 3.2), (1.9, 4.1), (1.9, 2.7)]  # mm, where the light's artefact peaks


def equations(cortex, tau, rise, strength, width, excitation, length, mirror):
    def bell(x, y, size):
        return jnp.exp(-(x**2 + y**2) / size**2)

    def weight(x, y, from_x, from_y):
        near = excitation * bell(x - from_x, y - from_y, length)
        across = mirror * bell(x + from_x - 2 * MIDLINE, y - from_y, length)
        return (near + across) / (jnp.pi * length**2)

    connect = cortex.connections(weight)
    spots = jnp.array([bell(cortex.x - x, cortex.y - y, width) for x, y in SITES])

    def rates(t, u, drive, *, light, barrel, forelimb, hindlimb, motor):
        spot = jnp.array([barrel, forelimb, hindlimb, motor]) @ spots
        return (-u + connect(u) + drive) / tau, (-drive + strength * light * spot) / rise

    return rates


def priors(scales):
    return {
        "tau": (0.003, 0.3),
        "rise": (0.003, 0.3),
        "strength": (0, 300 * scales.size),
        "width": (0.5, 6),
        "excitation": (-2, 2),
        "length": (0.5, 4),
        "mirror": (-1, 2),
    }


evoked = ff.Model(equations, priors, {"tau": "s", "rise": "s", "width": "mm", "length": "mm"})
