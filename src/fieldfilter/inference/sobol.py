"""The runs of the Sobol analysis, for any model and any of its parameters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import jax
import numpy as np
import xarray as xr

from fieldfilter.base.progress import counted
from fieldfilter.base.settings import as_named
from fieldfilter.base.storage import about, attributes
from fieldfilter.inference.basis import Basis
from fieldfilter.inference.free_run import run_freely, substeps_for_a_run
from fieldfilter.inference.noise import no_noise
from fieldfilter.inference.probing import Probe
from fieldfilter.inference.sensors import Sensors
from fieldfilter.models.catalogue import find_model
from fieldfilter.models.equations import checked_equations
from fieldfilter.models.modes import LINE_MODES
from fieldfilter.paper.sobol.analysis import QUANTITIES, quantities, saltelli
from fieldfilter.paper.sobol.settings import Range, SobolDesign

_BATCH = 8  # the design's size is a multiple of it
_run_batch = jax.jit(jax.vmap(run_freely, (None, 0, 0, None, None)))


def _line(design: SobolDesign) -> Basis:
    coords = {"time": [0, design.time_step], "r": np.linspace(0, design.length, design.nodes)}
    sensors = Sensors(xr.DataArray(np.zeros((2, design.nodes)), coords))
    return Basis.of(sensors, sensors.region(), LINE_MODES)


def sample_any_model(
    design: SobolDesign, bounds: Range, model: str, given: Mapping[str, Any]
) -> xr.Dataset:
    """As in the paper, each run starts with its first field at sin(pi r), and has no noise."""
    samples, found = saltelli(design, bounds), find_model(model)
    names = list(as_named(bounds.named, found.defaults))
    moments = np.outer(np.arange(0, design.duration, design.time_step), [1, 0])
    rows = []
    with jax.enable_x64():
        basis = _line(design)
        equations = checked_equations(found, basis.cortex, given, names)
        silence = no_noise(equations, (), design.length)
        space = basis.state_space(equations, silence, {}, 1)
        sine = basis.modes.projection @ np.sin(np.pi * basis.modes.nodes[:, 0])
        orthonormal, to_it = np.linalg.qr(basis.observation_matrix[:, :-1])
        fewest = 1
        for batch in counted(np.split(samples, len(samples) // _BATCH), "Sobol runs", "batch"):
            thetas = [silence | dict(zip(names, sample, strict=True)) for sample in batch]
            rests = [Probe(space, theta, moments[0]).rest() for theta in thetas]
            probes = [
                Probe(replace(space, rest=rest), theta, moments[0])
                for rest, theta in zip(rests, thetas, strict=True)
            ]
            firsts = np.array([np.append(sine, probe.start[sine.size :]) for probe in probes])
            stable = [
                probe.stable_substeps(first[None])
                for probe, first in zip(probes, firsts, strict=True)
            ]
            stacked = jax.tree.map(lambda *values: np.array(values), *thetas)
            while True:  # the step is tested on one run of each batch
                stepped = replace(space, substeps=max(fewest, *stable))
                later, _ = _run_batch(stepped, stacked, firsts, moments[1:], 0)
                runs = np.concatenate([firsts[:, None], later], axis=1)
                needed = substeps_for_a_run(stepped, thetas[0], runs[0, :-1], moments[1:])
                if needed == stepped.substeps:
                    break
                fewest = needed
            for run in space.split(runs).fields[0]:
                step = design.length / (design.nodes - 1)
                is_sound = np.abs(run).max() < 1e100
                own = (
                    quantities(run @ to_it.T, orthonormal, step, design.time_step)
                    if is_sound
                    else None
                )
                rows.append(own or [np.nan] * len(QUANTITIES))
    meanings = {name: about(name, "the model's") for name in names} | QUANTITIES
    columns = zip(meanings.items(), np.hstack([samples, rows]).T, strict=True)
    facts = {"model": model, "given": dict(given), "range": bounds.named, "simulated": 1}
    return xr.Dataset(
        {name: ("run", values, meaning) for (name, meaning), values in columns},
        attrs=attributes(design.plain() | facts),
    )
