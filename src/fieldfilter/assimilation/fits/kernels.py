"""The kernels of a fitted model, each with its 95 % band."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import xarray as xr
from jax import Array

from fieldfilter.assimilation.filters.sensors import Sensors
from fieldfilter.assimilation.fitted import as_fitted
from fieldfilter.assimilation.models.catalogue import ModelFunction, defaults_of, find_model
from fieldfilter.assimilation.models.cortex import Cortex
from fieldfilter.assimilation.models.modes import Modes

_DISTANCES = 60


def kernel_table(run: xr.Dataset, model: str | ModelFunction) -> pd.DataFrame:
    """For each call of `cortex.kernel`, in the model's own order."""
    function, values = find_model(model), as_fitted(run, model)[1]
    fitted = {name: values[name] for name in defaults_of(function) if name in values}
    region = Sensors.of_result(run).region(values["extent"])
    distances = np.linspace(0, region.sides.max() / 2, _DISTANCES)
    cortex = Cortex.of(Modes(region, 4))

    @jax.jit
    @jax.vmap
    def weights(varied: dict[str, Array], _: Array) -> list[Array]:
        heard = []

        class Listening(Cortex):
            def kernel(self, weight: Callable[[Array], Array]) -> Callable[[Array], Array]:
                heard.append(weight(jnp.asarray(distances)) + jnp.zeros(distances.size))
                return super().kernel(weight)

        function(Listening(*cortex), **fitted | varied)
        return heard

    inferred = [name for name in fitted if name in run.parameter.values]
    best_first = {name: np.append(fitted[name], run.draws.sel(parameter=name)) for name in inferred}
    rows = []
    for index, kernel in enumerate(weights(best_first, np.arange(run.draw.size + 1)), start=1):
        low, high = np.quantile(kernel, [0.025, 0.975], axis=0)
        rows += [
            (index, *row) for row in zip(distances, np.asarray(kernel[0]), low, high, strict=True)
        ]
    return pd.DataFrame(rows, columns=["kernel", "distance", "weight", "low", "high"])
