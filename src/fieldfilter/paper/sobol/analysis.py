"""The paper's Sobol analysis: sample the waves, reduce each run to four numbers, analyse those."""

import logging

import numpy as np
import pandas as pd
import xarray as xr
from SALib.analyze import sobol as sobol_analysis
from SALib.sample import sobol as sobol_sampling

from fieldfilter.base.errors import InputError
from fieldfilter.base.progress import progress
from fieldfilter.base.storage import PARAMETERS, about, attributes
from fieldfilter.paper.field import Constants, NeuralField
from fieldfilter.paper.sobol.reduced import find_basis, simulate
from fieldfilter.paper.sobol.settings import Range, SobolDesign

QUANTITIES = {
    "eta1": about("share of the energy in the first mode"),
    "k90": about("modes that hold 90 % of the energy"),
    "R1": about("roughness of the first spatial mode", "1/mm^2"),
    "T1": about("period of the first temporal mode", "s"),
}
_INDICES = ["S1", "S1_conf", "ST", "ST_conf"]
_BATCH = 64
_ROUNDING = 1e-9  # relative
_SAMPLES_PER_CYCLE, _COUPLINGS_PER_CYCLE = 20, 60  # of the fastest wave
_log = logging.getLogger(__name__)


def quantities(history: np.ndarray, modes: np.ndarray, dr: float, dt: float) -> list[float]:
    """The four quantities of the field `history @ modes.T`, where `modes` is orthonormal."""
    history = history.astype(float, order="C")
    energies, directions = np.linalg.eigh(history.T @ history)
    shares, first = energies[::-1] / energies.sum(), directions[:, -1]
    peak = 1 + np.abs(np.fft.rfft(history @ first))[1:].argmax()  # a mean has no period
    return [
        shares[0],
        1 + float((shares.cumsum() > 0.9).argmax()),
        (np.gradient(modes @ first, dr) ** 2).sum(),
        len(history) * dt / float(peak),
    ]


def saltelli(design: SobolDesign, bounds: Range) -> np.ndarray:
    """(run, parameter)."""
    named = bounds.named
    problem = {"num_vars": len(named), "names": list(named), "bounds": list(named.values())}
    return sobol_sampling.sample(problem, design.samples, calc_second_order=False, seed=design.seed)


def sample_runs(design: SobolDesign, bounds: Range, model: Constants) -> xr.Dataset:
    """Run the paper's field for each wave of Saltelli's design."""
    waves = saltelli(design, bounds)
    assert bounds.nu and bounds.f
    r = np.linspace(0, design.length, design.nodes)
    model = model.model_copy(update={"tau": design.tau})
    field, first_state = NeuralField(model, r, design.time_step), np.sin(np.pi * r)
    basis = find_basis(field, first_state, bounds.nu)
    fastest = max(1 / design.tau, *np.abs(bounds.f))
    stride = max(1, round(1 / (_SAMPLES_PER_CYCLE * fastest * design.time_step)))
    refresh = max(1, round(1 / (_COUPLINGS_PER_CYCLE * fastest * field.step)))
    interval = stride * design.time_step
    samples, rows = max(2, round(design.duration / interval)), []
    with progress("Sobol runs", len(waves), unit="run") as bar:
        for start in range(0, len(waves), _BATCH):
            batch = waves[start : start + _BATCH]
            runs = simulate(field, basis, first_state, batch, samples, stride, refresh)
            rows += [quantities(run, basis.modes, r[1], interval) for run in runs]
            bar.update(len(runs))
    columns = zip((PARAMETERS | QUANTITIES).items(), np.hstack([waves, rows]).T, strict=True)
    return xr.Dataset(
        {name: ("run", values, meaning) for (name, meaning), values in columns},
        attrs=attributes(
            model.plain() | design.plain() | {"range": bounds.plain(), "simulated": 1}
        ),
    )


def indices(runs: xr.Dataset) -> pd.DataFrame:
    """First-order and total indices, with the half-widths of their 95 % intervals."""
    names = [name for name in runs if name not in QUANTITIES] or list(PARAMETERS)
    problem, tables = {"num_vars": len(names), "names": names}, []
    for name in QUANTITIES:
        values = runs[name].values
        # SALib would answer both of these cases with zeros.
        if not np.isfinite(values).all():
            raise InputError(f"{name} is not finite in some runs. Narrow sensitivity.ranges.")
        if np.ptp(values) <= _ROUNDING * np.abs(values).max():
            _log.warning("%s is the same in every run, so its Sobol indices are undefined.", name)
            found = dict.fromkeys(_INDICES, np.nan)
        else:
            seed = int(runs.attrs["seed"]) + 1  # SALib takes 0 to mean no seed
            found = sobol_analysis.analyze(problem, values, False, num_resamples=1000, seed=seed)
        columns = {"quantity": name, "parameter": names}
        tables.append(pd.DataFrame(columns | {index: found[index] for index in _INDICES}))
    return pd.concat(tables, ignore_index=True)
