"""How many Runge-Kutta steps a frame needs, from the fastest rate of the model's own response."""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.equations import Equations, Values

_RATE_TIMES_STEP = 0.8  # the fastest decay then errs by 0.5 %, and is stable up to 2.8
MOST_SUBSTEPS = 256


@partial(jax.jit, static_argnums=0)
def _secants(
    equations: Equations, cortex: Cortex, values: Values, first: Array, size: float
) -> Array:
    """The fields' Jacobian by differences, so that it needs no derivative of the model."""
    modes = cortex.to_nodes.shape[1]
    rates = equations.rates(cortex, values)
    state = equations.first_mean(cortex, values).at[:modes].set(first)
    count = len(equations.fields) * modes

    def velocity(at: Array) -> Array:
        return equations.velocity(cortex, rates, jnp.zeros(()), equations.split(at, modes))[:count]

    nudge = 0.02 * size
    nudged = jax.vmap(velocity)(state + nudge * jnp.eye(count + 1, state.size, -1))
    return (nudged[1:] - nudged[0]).T / nudge


def substeps_for(
    equations: Equations,
    cortex: Cortex,
    values: Values,
    first_fields: np.ndarray,
    size: float,
    frame_step: float,
) -> int:
    """Enough for each of the states whose first field has the modes `first_fields`."""
    jacobians = [_secants(equations, cortex, values, first, size) for first in first_fields]
    fastest = np.abs(np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0))).max()
    return int(np.clip(math.ceil(fastest * frame_step / _RATE_TIMES_STEP), 1, MOST_SUBSTEPS))


def has_a_jump(equations: Equations, cortex: Cortex, values: Values, size: float) -> bool:
    """Whether the derivative of the rates, summed along a path, misses their change over it."""
    modes = cortex.to_nodes.shape[1]
    path = np.linspace(-3 * size, 3 * size, 2001)

    def along(level: Array) -> Array:
        state = equations.first_mean(cortex, values)
        parts = equations.split(state, modes)
        parts[:-1] = [level * cortex.to_modes.sum(axis=1)] * len(equations.fields)
        return equations.velocity(cortex, equations.rates(cortex, values), jnp.zeros(()), parts)

    try:
        rates, slopes = map(
            np.asarray, jax.jit(jax.vmap(lambda level: jax.jvp(along, (level,), (1.0,))))(path)
        )
    except ValueError:  # JAX has no derivative for it
        return True
    change = np.diff(rates, axis=0)
    missed = change - (slopes[1:] + slopes[:-1]) / 2 * (path[1] - path[0])
    return bool(np.nansum(np.abs(missed)) > 0.02 * np.nansum(np.abs(change)))
