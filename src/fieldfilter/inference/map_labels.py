"""A fit's maps at the sensors, each with its standard deviation."""

from collections.abc import Callable

import jax
import numpy as np
import xarray as xr

from fieldfilter.base.storage import about
from fieldfilter.inference.posterior import Posterior, has_no_estimate
from fieldfilter.inference.problem import Problem
from fieldfilter.models.maps import varied, weights_of

_DRAWS = 400


def labelled_maps(
    problem: Problem, posterior: Posterior, unit_of: Callable[[str], str]
) -> xr.Dataset:
    """A map has no values if its mean has no estimate."""
    if not problem.maps:
        return xr.Dataset()
    basis, sensors, unknowns = problem.basis, problem.sensors, posterior.unknowns
    draws = np.random.default_rng(0).multivariate_normal(
        posterior.point, posterior.covariance, _DRAWS, method="eigh", check_valid="ignore"
    )
    values = problem.model.defaults | problem.given
    values |= unknowns.values(np.vstack([posterior.point, draws.clip(0, 1)]))
    shapes, found = basis.modes.shapes_at(sensors.places), {}
    for name, scale in problem.maps.items():
        weights = np.array([values[one] for one in weights_of(name)])
        with jax.enable_x64():
            maps = np.array(varied(values[name], weights, scale, shapes, basis.cortex))
        if has_no_estimate(posterior, name):
            maps[:] = np.nan
        columns = {
            f"{name}_map": (maps[:, 0], f"map of {name}"),
            f"{name}_map_sd": (maps[:, 1:].std(axis=1), f"standard deviation of the map of {name}"),
        }
        for label, (own, meaning) in columns.items():
            frame = np.full(sensors.shape, np.nan)
            frame[sensors.mask] = own
            found[label] = sensors.observed.dims[1:], frame, about(meaning, unit_of(name))
    return xr.Dataset(found)
