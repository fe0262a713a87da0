"""The runs of the Sobol analysis, for any model and any of its parameters."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import jax
import numpy as np
import xarray as xr
from jax import Array

from fieldfilter.assimilation.models.catalogue import as_named, parameter_names
from fieldfilter.assimilation.models.checks import checked_equations
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.equations import Equations, Values
from fieldfilter.assimilation.models.modes import LINE_MODES, Modes
from fieldfilter.assimilation.models.region import Region
from fieldfilter.assimilation.models.stiffness import substeps_for
from fieldfilter.assimilation.sensitivity.settings import Range, SobolDesign
from fieldfilter.assimilation.sensitivity.sobol import QUANTITIES, quantities, saltelli
from fieldfilter.base.progress import counted
from fieldfilter.base.storage import about, attributes

_BATCH = 8  # the design's size is a multiple of it


@partial(jax.jit, static_argnums=0)
@partial(jax.vmap, in_axes=(None, None, 0, None, None, None))
def _history(
    equations: Equations, cortex: Cortex, values: Values, first: Array, time: Array, step: tuple
) -> Array:
    rates = equations.rates(cortex, values)

    def advance(state: Array, start: Array) -> tuple[Array, Array]:
        return equations.advance(cortex, rates, state, (start, *step)), state[: first.size]

    state = equations.first_mean(cortex, values).at[: first.size].set(first)
    return jax.lax.scan(advance, state, time)[1]


def sample_any_model(
    design: SobolDesign, bounds: Range, model: str, given: Mapping[str, Any]
) -> xr.Dataset:
    """As in the paper, each run starts with its first field at sin(pi r), and has no noise."""
    samples = saltelli(design, bounds)
    names = list(as_named(bounds.named, parameter_names(model)))
    given = {**given, "tau": design.tau} if model == "amari" else given
    modes = Modes(Region(np.zeros(1), np.array([design.length])), LINE_MODES)
    first = modes.projection @ np.sin(np.pi * modes.nodes[:, 0])
    r = np.linspace(0, design.length, design.nodes)
    orthonormal, to_it = np.linalg.qr(modes.at(r[:, None]))
    time = np.arange(0, design.duration, design.time_step)
    rows = []
    with jax.enable_x64():
        cortex = Cortex.of(modes)
        equations = checked_equations(
            model, cortex, given, dict(zip(names, samples[0], strict=True))
        )
        for batch in counted(np.split(samples, len(samples) // _BATCH), "Sobol runs", "batch"):
            each = [dict(zip(names, sample, strict=True)) for sample in batch]
            substeps = max(
                substeps_for(equations, cortex, one, first[None], 1, design.time_step)
                for one in each
            )
            values = dict(zip(names, batch.T, strict=True))
            for run in np.asarray(
                _history(equations, cortex, values, first, time, (design.time_step, substeps))
            ):
                is_sound = np.abs(run).max() < 1e100
                rows.append(
                    quantities(run @ to_it.T, orthonormal, r[1], design.time_step)
                    if is_sound
                    else [np.nan] * len(QUANTITIES)
                )
    meanings = {name: about(name, "the model's") for name in names} | QUANTITIES
    columns = zip(meanings.items(), np.hstack([samples, rows]).T, strict=True)
    facts = {"model": model, "given": dict(given), "range": bounds.named, "simulated": 1}
    return xr.Dataset(
        {name: ("run", values, meaning) for (name, meaning), values in columns},
        attrs=attributes(design.plain() | facts),
    )
