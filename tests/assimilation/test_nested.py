import numba
import numpy as np
import pytest
import xarray as xr

import fieldfilter as ff

SETTINGS = {"priors": {"A": (0, 3), "nu": (0, 0.3), "f": (0, 1)}, "process_noise": 0.1}
SMALL = SETTINGS | {"parameter_particles": 20, "state_particles": 20}


def test_the_seed_with_the_best_evidence_finds_a_known_wave():
    """A single seed can stay on a wrong mode, which is why the workflow runs several."""
    twin = ff.simulate_chirp(duration=8, chirp_rate=0, truth_nodes=30, truth_time_step=0.01)
    runs = [ff.estimate(twin.observed, seed=k, state_particles=48, **SETTINGS) for k in range(3)]
    run = max(runs, key=lambda run: run.log_evidence.sum())
    late = run.sel(time=slice(6, None))
    assert late.A.median() == pytest.approx(1, abs=0.15)
    assert late.nu.median() == pytest.approx(0.1, abs=0.01)
    assert late.f.median() == pytest.approx(0.5, abs=0.02)
    assert np.sqrt(((late.state - twin.true_state) ** 2).mean()) < 0.3


def test_both_kernels_estimate_the_same_evidence(twin):
    narrow = {"priors": {"A": (0.9, 1.1), "nu": (0.09, 0.11), "f": (0.45, 0.55)}}
    observed, settings = twin.observed[:80], SMALL | narrow | {"state_particles": 200}
    fast, slow = (ff.estimate(observed, kernel=name, **settings) for name in ("compiled", "numpy"))
    np.testing.assert_allclose(fast.log_evidence[40:].mean(), slow.log_evidence[40:].mean(), 0.05)


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="needs two threads")
def test_a_seed_gives_one_result_on_any_number_of_threads(twin):
    runs = []
    for threads, seed in (1, 0), (2, 0), (2, 1):
        numba.set_num_threads(threads)
        runs.append(ff.estimate(twin.observed[:100], seed=seed, **SMALL))
    xr.testing.assert_identical(runs[0], runs[1])
    assert not runs[0].A.equals(runs[2].A)


def test_missing_values_are_skipped(twin):
    observed = twin.observed[:60].copy()
    observed[20:25], observed[:, 3] = np.nan, np.nan
    run = ff.estimate(observed, **SMALL)
    assert all(np.isfinite(values).all() for values in run.data_vars.values())
    np.testing.assert_allclose(run.log_evidence[20:25], 0, atol=1e-5)


def test_a_frame_that_no_particle_explains_is_named(twin):
    observed = twin.observed[:30].copy()
    observed[17, 4] = 1e200
    with pytest.raises(ff.InputError, match="finite weight at frame 17"):
        ff.estimate(observed, **SMALL)
