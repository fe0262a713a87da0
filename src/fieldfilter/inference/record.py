"""All that it takes to run a fit again. A result holds it as JSON, in its attribute `fit`."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.migration import upgraded


class FitRecord(NamedTuple):
    """Its values are in the model's units, and so in mV for any voltage."""

    values: dict[str, Any]  # of the model's parameters and of the noise, at the optimum
    lost: list[str]  # parameters whose given value, such as a function, cannot be stored
    inferred: dict[str, list[float]]  # each one's prior
    augmented: list[str]
    unresolved: list[float]  # the level of what the modes leave out, and its lag-one correlation
    sizes: list[float] | None  # of the fields; `None` stands for the data's
    first_time: float
    ensemble: list[list[float]] | None = None  # the parameters that `enkf` started from
    maps: dict[str, float] = {}  # each one's scale. `values` has the weights of its shapes.

    @classmethod
    def of(cls, run: xr.Dataset) -> Self:
        if not isinstance(run, xr.Dataset) or "method" not in run.attrs:
            raise InputError("This is no result of estimate(). Give the whole Dataset of one.")
        facts = upgraded(run).attrs
        if "fit" not in facts:
            raise InputError(
                f"`{facts['method']}` followed the paper's wave on the sensors' own grid, and "
                "fitted no model that can run by itself. Fit one with `ekf`."
            )
        return cls(**json.loads(facts["fit"], object_hook=_restored))

    def as_json(self) -> str:
        return json.dumps(self._asdict(), default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, xr.DataArray) and value.ndim:
        return {"labelled": value.drop_attrs().to_dict()}
    is_array = hasattr(value, "__array__") and not hasattr(value, "dims")
    if (is_array or np.ndim(value) == 0) and np.asarray(value).dtype.kind in "biuf":
        return {"array": np.asarray(value).tolist()} if np.ndim(value) else np.asarray(value).item()
    raise TypeError


def _restored(group: dict[str, Any]) -> Any:
    if list(group) == ["labelled"]:
        return xr.DataArray.from_dict(group["labelled"])
    return np.array(group["array"]) if list(group) == ["array"] else group


def storable(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are numbers, text, or lists and arrays of them."""
    kept = {}
    for name, value in values.items():
        try:
            kept[name] = json.loads(json.dumps(value, default=_plain), object_hook=_restored)
        except (TypeError, ValueError):
            continue
    return kept
