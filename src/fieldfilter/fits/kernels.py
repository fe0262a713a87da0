"""The kernels of a fitted model, each with its 95 % band."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import xarray as xr
from jax import Array

from fieldfilter.inference.fitted import FittedModel
from fieldfilter.inference.sensors import Sensors
from fieldfilter.models.cortex import Cortex
from fieldfilter.models.maps import is_a_map
from fieldfilter.models.model import ModelFunction
from fieldfilter.models.modes import Modes

_DISTANCES = 60


def kernel_table(run: xr.Dataset, model: str | ModelFunction) -> pd.DataFrame:
    """For each call of `cortex.kernel`, in the model's own order.

    A kernel that rests on a parameter without an estimate has only its band.
    """
    fit = FittedModel.of(run, model, {})
    function, values = fit.model, fit.typical_values
    fitted = {name: values[name] for name in function.defaults if name in values}
    fitted |= {name: float(one.mean()) for name, one in fitted.items() if is_a_map(one)}
    region = Sensors.of_result(fit.run).region(fit.extent)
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

    best_first = {}
    for name in fitted.keys() & fit.record.inferred:
        own = run.sel(parameter=name)
        best_first[name] = np.append(fitted[name] + 0 * own.estimate, own.draws)
    rows = []
    for index, kernel in enumerate(weights(best_first, np.arange(run.draw.size + 1)), start=1):
        low, high = np.quantile(kernel[1:], [0.025, 0.975], axis=0)
        rows += [
            (index, *row) for row in zip(distances, np.asarray(kernel[0]), low, high, strict=True)
        ]
    return pd.DataFrame(rows, columns=["kernel", "distance", "weight", "low", "high"])
