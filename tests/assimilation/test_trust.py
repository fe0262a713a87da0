import numpy as np
import pytest
import xarray as xr
from scipy import signal

from fieldfilter.scores.trust import check, doubts

GRID = ("time", "r")


@pytest.fixture
def oscillator():
    """An AR(2) process and its ideal forecast, whose errors are the unit shocks."""
    shocks = np.random.default_rng(0).normal(size=(4000, 5))
    y = signal.lfilter([1], [1, -1.6, 0.8], shocks, axis=0)
    run = xr.Dataset({"forecast": (GRID, y - shocks), "forecast_sd": (GRID, np.ones_like(y))})
    run.attrs["inferred"] = ""
    y[::17] = np.nan
    return run.assign_coords(time=range(4000)), xr.Dataset(
        {"observed": (GRID, y)}, {"time": range(4000)}
    )


def test_an_ideal_forecast_passes(oscillator):
    checks = check(*oscillator)
    variance, lag_one = 1.8 / (0.2 * (1.8**2 - 1.6**2)), 1.6 / 1.8
    persistence = np.sqrt(2 * variance * (1 - lag_one))
    assert checks["rmse_late_persistence"] == pytest.approx(persistence, rel=0.05)
    for name in "rmse_late_forecast", "rmse_late_ar2", "innovation_size":
        assert checks[name] == pytest.approx(1, rel=0.03)
    assert abs(checks["innovation_correlation"]) < 0.03
    assert doubts(xr.Dataset(checks)) == []


def test_a_poor_forecast_is_called_poor(oscillator):
    run, data = oscillator
    words = " ".join(doubts(xr.Dataset(check(run.assign(forecast=0 * run.forecast), data))))
    assert all(part in words for part in ("repeating the last", "times as large", "correlated"))


def test_honest_bands_cover_95_percent(oscillator):
    run, data = oscillator
    run["state"], run["state_sd"], data["true_state"] = run.forecast, run.forecast_sd, data.observed
    known = data.dropna("time")
    coverage = check(run.sel(time=known.time), known)["coverage_state"]
    assert coverage == pytest.approx(0.954, abs=0.01)
