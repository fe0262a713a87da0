import json

import numpy as np
import pytest
import xarray as xr

import fieldfilter as ff
from fieldfilter.base.storage import load, save
from fieldfilter.methods import LINE_FILTERS


@pytest.mark.parametrize("method", LINE_FILTERS)
def test_a_result_describes_itself_and_survives_netcdf(twin, method, tmp_path):
    run = ff.estimate(twin.observed[:60].T, method, seed=3, tau=0.04)
    for name in "state", "forecast":
        assert run[name].dims == run[f"{name}_sd"].dims == ("time", "r")
    for name in "A", "nu", "f", "A_sd", "nu_sd", "f_sd", "log_evidence":
        assert run[name].dims == ("time",)
    assert all({"units", "long_name"} <= set(values.attrs) for values in run.variables.values())
    assert (run.seed, run.tau, run.simulated, run.format_version) == (3, 0.04, 1, 1)
    assert run.package_version == ff.__version__
    assert json.loads(run.priors)["f"] == [-10, 10]
    save(run, tmp_path / "run.nc")
    xr.testing.assert_identical(load(tmp_path / "run.nc"), run)


@pytest.mark.parametrize(
    ("spoil", "settings", "message"),
    [
        (lambda y: y.values, {}, "DataArray with dimensions"),
        (lambda y: y.drop_vars("time"), {}, "'time' a coordinate"),
        (lambda y: y.drop_isel(time=range(9, 30)), {}, "dropped frames as NaN"),
        (lambda y: y[:, ::-1], {}, "'r' must increase"),
        (lambda y: y.assign_coords(time=y.time.assign_attrs(units="ms")), {}, "Convert it to s"),
        (lambda y: y * np.nan, {}, "Every observation is NaN"),
        (lambda y: y, {"method": "nestd"}, "Did you mean 'nested'"),
        (lambda y: y, {"proces_noise": 1}, "Did you mean 'process_noise'"),
        (lambda y: y, {"priors": {"A": (3, 1)}}, "low below high"),
        (lambda y: y, {"observation_noise": 0}, "greater than 0"),
        (lambda y: y, {"seed": -1}, "seed must be"),
    ],
)
def test_unusable_input_is_explained(twin, spoil, settings, message):
    with pytest.raises(ff.InputError, match=message):
        ff.estimate(spoil(twin.observed), **settings)
