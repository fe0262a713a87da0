from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from SALib.sample import sobol

from fieldfilter import InputError
from fieldfilter.paper.field import Constants, NeuralField
from fieldfilter.paper.forcing import Wave
from fieldfilter.paper.sobol.analysis import QUANTITIES, indices, quantities, sample_runs
from fieldfilter.paper.sobol.reduced import find_basis, simulate
from fieldfilter.paper.sobol.settings import Range, SobolDesign
from fieldfilter.report.page.paper import sobol_beside_paper


@pytest.mark.parametrize(
    ("nodes", "refresh", "millivolts"), [(501, 3, 0.02), (501, 1, 1e-3), (100, 1, 1e-3)]
)
def test_the_reduced_basis_follows_the_full_model(nodes, refresh, millivolts):
    r = np.linspace(0, 10, nodes)
    field, first = NeuralField(Constants(tau=1), r, 0.005), np.sin(np.pi * r)
    basis = find_basis(field, first, (0, 1))
    assert basis.modes.shape[1] < 60
    waves = np.random.default_rng(nodes).uniform(0, (10, 1, 1), (3, 3))
    for wave, history in zip(
        waves, simulate(field, basis, first, waves, 120, 10, refresh), strict=True
    ):
        full = [first]
        for step in range(1199):
            full.append(field.advance(full[-1], step * 0.005, Wave(*wave)))
        np.testing.assert_allclose(history @ basis.modes.T, full[::10], atol=millivolts)

        space, sizes, time = np.linalg.svd(np.transpose(full), full_matrices=False)
        shares = sizes**2 / (sizes**2).sum()
        expected = [
            shares[0],
            (shares.cumsum() <= 0.9).sum() + 1,
            (np.gradient(space[:, 0], r) ** 2).sum(),
            6 / (1 + np.abs(np.fft.rfft(time[0]))[1:].argmax()),
        ]
        np.testing.assert_allclose(quantities(history, basis.modes, r[1], 0.05), expected, 0.02)


@pytest.fixture
def additive():
    problem = {"num_vars": 3, "names": ["A", "nu", "f"], "bounds": [[0, 1]] * 3}
    values = sobol.sample(problem, 256, calc_second_order=False, seed=1) @ [1, 2, 0]
    return xr.Dataset({name: ("run", values.copy()) for name in QUANTITIES}, attrs={"seed": 0})


def test_indices_match_the_closed_form_and_repeat(additive):
    table = indices(additive)
    np.testing.assert_allclose(table[["S1", "ST"]][:3].T, [[0.2, 0.8, 0]] * 2, atol=0.02)
    pd.testing.assert_frame_equal(table, indices(additive))


def test_constant_and_missing_outputs_do_not_become_zeros(additive):
    additive.k90[:] = 2
    assert indices(additive).query("quantity == 'k90'").ST.isna().all()
    additive.R1[5] = np.nan
    with pytest.raises(InputError, match="R1 is not finite"):
        indices(additive)


def agreeing_with_the_paper(table):
    """Of the 48 indices. The paper's values are a sample too."""
    assert len(table) == 24
    both = sobol_beside_paper(table)
    agreeing = 0
    for index in "ST", "S1":
        gaps = abs(both[index] - both[f"{index}, the paper"])
        agreeing += (gaps <= np.maximum(0.1, 1.5 * both[f"{index} ±"])).sum()
    return agreeing


def test_published_indices_agree_with_the_papers_tables():
    table = pd.read_csv(Path(__file__).parents[2] / "results/published/table_03.csv")
    assert agreeing_with_the_paper(table) >= 46


def test_computed_indices_agree_with_the_papers_tables():
    design = SobolDesign(samples=256, nodes=101, time_step=0.05)
    ranges = {
        "wide": Range(A=(0, 10), nu=(0, 1), f=(0, 1)),
        "narrow": Range(A=(0.5, 1.5), nu=(0.05, 0.5), f=(0, 1)),
    }
    tables = [
        indices(sample_runs(design, bounds, Constants())).assign(range=name)
        for name, bounds in ranges.items()
    ]
    assert agreeing_with_the_paper(pd.concat(tables)) >= 46
