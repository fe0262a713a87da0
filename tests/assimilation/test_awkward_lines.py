"""The paper's field under A = 1 mV, nu = 0.1 /mm and f = 0.5 Hz, as a lab might hand it over."""

import warnings

import numpy as np
import pytest
import xarray as xr

import fieldfilter as ff
from fieldfilter.models.region import Region
from fieldfilter.models.scales import Scales


def assert_finds_the_wave(run):
    found = [
        float(run[name][-200:].median() if run[name].ndim else run[name])
        for name in ("A", "nu", "f")
    ]
    assert found == pytest.approx([1, 0.1, 0.5], rel=0.05)


def test_microvolts_in_single_precision_are_converted_without_an_overflow(twin):
    observed = (1000 * twin.observed).astype("f4").assign_attrs(units="µV")
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        run = ff.estimate(observed, "kalman")
    assert_finds_the_wave(run)
    assert not run.warnings


@pytest.mark.parametrize("millivolts", [1, -2])
def test_an_offset_is_named_in_a_notebook_and_can_be_given(twin, millivolts, caplog):
    ff.estimate(twin.observed + millivolts, "kalman")
    assert "`offset`" in caplog.text
    run = ff.estimate(twin.observed + millivolts, "kalman", offset=millivolts)
    assert_finds_the_wave(run)
    assert not run.warnings


def test_ekf_fits_an_offset_on_few_and_uneven_sensors_where_the_papers_scheme_warns(twin):
    few = twin.isel(r=[0, 2, 5, 9, 11, 15, 18, 20, 24, 27, 29])
    assert (
        "too sparse" in ff.estimate(few.observed, parameter_particles=8, state_particles=8).warnings
    )
    run = ff.estimate(few.observed + 2, "ekf", priors={"offset": (-4, 4)}, smooth=False)
    assert_finds_the_wave(run)
    assert run.offset == pytest.approx(2, abs=0.05)
    assert (run.state - few.true_state)[100:].std() < 0.1 * few.true_state.std()


@pytest.mark.parametrize("nodes_take_turns", [True, False])
def test_no_node_needs_to_be_seen_twice_in_a_row(twin, nodes_take_turns):
    frame, node = np.indices(twin.observed.shape)
    is_seen = xr.DataArray((frame + nodes_take_turns * node) % 2 == 0, twin.observed.coords)
    assert_finds_the_wave(ff.estimate(twin.observed.where(is_seen), "kalman"))
    # `ekf` starts from this frequency, which regular gaps must not fold to another.
    y, line = twin.observed.where(is_seen).values, Region(np.zeros(1), np.full(1, 10))
    assert Scales(y, twin.r.values[:, None], 0.01, line, 0.25, False).frequency == pytest.approx(
        0.5, rel=0.1
    )


@pytest.mark.parametrize("start", [6, 11])
def test_the_smoothed_band_holds_the_truth_through_a_long_gap(start):
    chirp = ff.simulate_chirp(duration=24, truth_nodes=150, noise_seed=start)
    gap = (start < chirp.time) & (chirp.time < start + 8)
    run = ff.estimate(chirp.observed.where(~gap), "kalman")
    holds = abs(run.state_smoothed - chirp.true_state) < 2 * run.state_smoothed_sd
    assert holds[gap].mean() > 0.9
    assert run.state_smoothed_sd[~gap].median() < 0.1
