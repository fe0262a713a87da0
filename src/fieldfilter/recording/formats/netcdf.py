"""netCDF, whose dimensions have names and whose coordinates have units."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.recording.formats import stored
from fieldfilter.recording.formats.stored import MILLIMETRES, SECONDS, Stored


def _describe(variable: xr.DataArray, attrs: dict[str, Any]) -> Stored:
    axes = stored.axes_named(variable.dims)
    facts: dict[str, Any] = stored.stated(attrs | variable.attrs)
    sides: list[float] = []
    for dim in set(variable.dims) & set(variable.coords):
        values, unit = (
            variable[dim].values,
            str(variable[dim].attrs.get("units")).split(" since")[0],
        )
        if seconds := stored.factor(unit, SECONDS):
            facts["timestamps"] = values.astype(float) * seconds
        elif millimetres := stored.factor(unit, MILLIMETRES):
            sides += list(np.abs(np.diff(values.astype(float))) * millimetres)
            if dim != "y" and values[0] > values[-1]:
                facts["note"] = f"The coordinate {dim} decreases; positions follow the index."
    facts |= stored.square(sides)
    data = variable.variable
    return Stored(data.shape, data.dtype, lambda key: data[key].values, axes, **facts)


def read_netcdf(path: Path) -> dict[str, Stored]:
    data = xr.open_dataset(path, engine="netcdf4", decode_times=False, cache=False)
    with path.open("rb") as file:
        is_classic = file.read(3) == b"CDF"
    # The library pads a cut-off classic file with zeros.
    sizes = (math.prod(v.shape) * v.encoding["dtype"].itemsize for v in data.variables.values())
    if is_classic and sum(sizes) > path.stat().st_size:
        raise EOFError("it is shorter than its header says")
    names = [name for name in data.variables if name not in data.dims]
    arrays = {str(name): _describe(data[name], data.attrs) for name in names}
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "biuf"}
    return stored.add_neighbouring_facts(numeric)
