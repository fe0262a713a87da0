"""The equations of the built-in models. Each is written just as a user's own would be.

A model's keywords are its parameters. It returns `rates(t, ...)`, whose other arguments are its
variables. The first is observed, unless it returns `observe` too. One
with a default is a single number, which starts there.
"""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array
from jax.nn import sigmoid

from fieldfilter.models.cortex import Cortex

Rates = Callable[..., tuple[Array | float, ...]]
Observe = Callable[..., Array]


def amari(
    cortex: Cortex,
    tau: float = 0.03,
    excitation: float = 10.0,
    inhibition: float = 6.0,
    excitation_length: float = 0.5,
    inhibition_length: float = 1.0,
    slope: float = 5.0,
    threshold: float = 0.5,
    A: float = 1.0,
    nu: float = 0.1,
    f: float = 0.5,
    phase: float = 0.0,
) -> Rates:
    """The paper's field. The wave's phase is a variable, so `f` is its frequency if it drifts."""
    connect = cortex.kernel(
        lambda distance: (
            excitation * jnp.exp(-((distance / excitation_length) ** 2))
            - inhibition * jnp.exp(-((distance / inhibition_length) ** 2))
        )
    )

    def rates(t: Array, u: Array, cycles: float = phase) -> tuple[Array, float]:
        firing = sigmoid(slope * (u - threshold))
        wave = A * jnp.cos(2 * jnp.pi * (nu * cortex.x - cycles))
        return (-u + connect(firing) + wave) / tau, f

    return rates


def leak(cortex: Cortex, tau: float = 0.03, input_time: float = 0.1) -> Rates:
    """No connections. Noise makes `drive` an input that is smooth in time and in space."""

    def rates(t: Array, u: Array, drive: Array) -> tuple[Array, ...]:
        return (-u + drive) / tau, -drive / input_time

    return rates


def _gaussian(cortex: Cortex, strength: float, length: float) -> Callable[[Array], Array]:
    """Connections whose integral is `strength`, on a line or on a sheet."""
    if jnp.ndim(strength):  # a map, of what each place receives
        connect = _gaussian(cortex, 1, length)
        return lambda rate: strength * connect(rate)
    height = strength / (jnp.sqrt(jnp.pi) * length) ** cortex.dimensions
    return cortex.kernel(lambda distance: height * jnp.exp(-((distance / length) ** 2)))


def _firing(u: Array, slope: float, threshold: float) -> Array:
    """The logistic function, less its value at rest, and scaled to a steepest slope of 1."""
    return 4 / slope * (sigmoid(slope * (u - threshold)) - sigmoid(-slope * threshold))


def adapting(
    cortex: Cortex,
    tau: float = 0.03,
    excitation: float = 1.0,
    length: float = 1.0,
    slope: float = 5.0,
    threshold: float = 0.5,
    adaptation: float = 2.0,
    adaptation_time: float = 0.3,
    input_time: float = 0.1,
) -> Rates:
    """An excitable field with slow negative feedback, after Pinto and Ermentrout (2001)."""
    connect = _gaussian(cortex, excitation, length)

    def rates(t: Array, u: Array, a: Array, drive: Array) -> tuple[Array, ...]:
        recurrent = connect(_firing(u, slope, threshold))
        return (
            (-u + recurrent - adaptation * a + drive) / tau,
            (u - a) / adaptation_time,
            -drive / input_time,
        )

    return rates


def wilson_cowan(
    cortex: Cortex,
    tau: float = 0.03,
    excitation: float = 1.0,
    length: float = 1.0,
    slope: float = 5.0,
    threshold: float = 0.5,
    inhibition: float = 2.0,
    inhibition_length: float = 1.0,
    inhibition_time: float = 0.1,
    recruitment: float = 1.0,
    input_time: float = 0.1,
) -> Rates:
    """An excitatory population `u`, which recruits a hidden inhibitory one `v`."""
    excite = _gaussian(cortex, excitation, length)
    inhibit = _gaussian(cortex, inhibition, inhibition_length)
    recruit = _gaussian(cortex, recruitment, length)

    def rates(t: Array, u: Array, v: Array, drive: Array) -> tuple[Array, ...]:
        to_u = excite(u) - inhibit(v) + drive
        return (
            (-u + _firing(to_u, slope, threshold)) / tau,
            (-v + _firing(recruit(u), slope, threshold)) / inhibition_time,
            -drive / input_time,
        )

    return rates


def driven(
    cortex: Cortex,
    tau: float = 0.03,
    excitation: float = 1.0,
    length: float = 1.0,
    slope: float = 5.0,
    threshold: float = 0.5,
    adaptation: float = 2.0,
    adaptation_time: float = 0.3,
    input_time: float = 0.1,
    f: float = 1.0,
    direction: float = 0.0,
    speed: float = 30.0,
    coherence_time: float = 2.0,
) -> Rates:
    """The paper's hypothesis: `adapting`, with a travelling wave as a further input.

    The wave's weights turn at `f` and decay, so that noise gives it a wandering size and phase.
    """
    field = adapting(
        cortex, tau, excitation, length, slope, threshold, adaptation, adaptation_time, input_time
    )
    turning = 2 * jnp.pi * f
    lag = turning * cortex.along(direction) / speed

    def rates(
        t: Array, u: Array, a: Array, drive: Array, cosine: float = 0.0, sine: float = 0.0
    ) -> tuple[Array | float, ...]:
        wave = cosine * jnp.cos(lag) + sine * jnp.sin(lag)
        of_u, of_a, of_drive = field(t, u, a, drive)
        of_cosine = -turning * sine - cosine / coherence_time
        of_sine = turning * cosine - sine / coherence_time
        return of_u + wave / tau, of_a, of_drive, of_cosine, of_sine

    return rates


def graded(
    cortex: Cortex,
    tau: float = 0.03,
    excitation: float = 1.0,
    length: float = 1.0,
    far_excitation: float = 0.0,
    far_length: float = 4.0,
    adaptation: float = 2.0,
    adaptation_time: float = 0.3,
    input_time: float = 0.1,
    input_size: float = 1.0,
    gain: float = 1.0,
    saturation: float = 10.0,
) -> tuple[Rates, Observe]:
    """An adapting field whose properties change across the cortex, so its waves arise within it."""
    near, far = _gaussian(cortex, excitation, length), _gaussian(cortex, far_excitation, far_length)

    def rates(t: Array, u: Array, a: Array, drive: Array) -> tuple[Array, ...]:
        firing = saturation * jnp.tanh(u / saturation)
        of_u = -u + near(firing) + far(firing) - adaptation * a + input_size * drive
        return of_u / tau, (u - a) / adaptation_time, -drive / input_time

    return rates, lambda u, a, drive: gain * u


def paced(
    cortex: Cortex,
    tau: float = 0.03,
    excitation: float = 0.5,
    length: float = 1.0,
    adaptation: float = 0.0,
    adaptation_time: float = 0.3,
    input_time: float = 0.1,
    f: float = 1.0,
    coherence_time: float = 2.0,
    in_phase: float = 1.0,
    quadrature: float = 0.0,
    gain: float = 1.0,
) -> tuple[Rates, Observe]:
    """The paper's hypothesis for a wave of any shape: a hidden, noisy oscillator drives the field.

    Its two phases act through the maps `in_phase` and `quadrature`. The field can resonate by
    itself, or else the oscillator would have to mimic any rhythm, and give it a direction.
    """
    connect, turning = _gaussian(cortex, excitation, length), 2 * jnp.pi * f

    def rates(
        t: Array, u: Array, a: Array, drive: Array, cosine: float = 0.0, sine: float = 0.0
    ) -> tuple[Array | float, ...]:
        of_u = -u + connect(u) - adaptation * a + drive + in_phase * cosine + quadrature * sine
        of_cosine = -turning * sine - cosine / coherence_time
        of_sine = turning * cosine - sine / coherence_time
        return of_u / tau, (u - a) / adaptation_time, -drive / input_time, of_cosine, of_sine

    return rates, lambda u, a, drive, cosine, sine: gain * u
