"""netCDF, whose dimensions have names and whose coordinates have units.

The library applies `scale_factor` and `add_offset`, and masks fill values and invalid ones.
"""

from pathlib import Path

import netCDF4
import numpy as np

from fieldfilter.recordings.formats.coordinates import Coordinate, with_coordinates
from fieldfilter.recordings.formats.neighbours import add_neighbouring_facts, stated
from fieldfilter.recordings.formats.stored import Key, Stored, axes_named, calibrated

_TIME_NAMES = ("time", "times", "timestamp", "timestamps", "frame_times")


def _values(variable: netCDF4.Variable, key: Key | slice) -> np.ndarray:
    values = variable[key]
    if np.ma.is_masked(values):
        return values.astype(float).filled(np.nan)
    return np.asarray(values)


def _coordinates(variable: netCDF4.Variable) -> list[Coordinate]:
    """Those named after a dimension, those listed in `coordinates`, and timestamps."""
    group = variable.group()
    listed = f"{getattr(variable, 'coordinates', '')} {getattr(group, 'coordinates', '')}".split()
    found = []
    for name in dict.fromkeys([*variable.dimensions, *listed, *_TIME_NAMES]):
        other = _find(group, name)
        if other is None or other.ndim != 1 or other.dimensions[0] not in variable.dimensions:
            continue
        axis = variable.dimensions.index(other.dimensions[0])
        unit = str(getattr(other, "units", ""))
        found.append(Coordinate(name, axis, _values(other, slice(None)), unit))
    return found


def _find(group: netCDF4.Dataset | None, name: str) -> netCDF4.Variable | None:
    """A group also sees the variables of those that it is in."""
    if group is None:
        return None
    return group.variables[name] if name in group.variables else _find(group.parent, name)


def _describe(variable: netCDF4.Variable) -> Stored:
    attributes = variable.group().__dict__ | variable.__dict__
    is_packed = "scale_factor" in variable.__dict__ or "add_offset" in variable.__dict__
    array = Stored(
        shape=variable.shape,
        dtype=np.dtype(float if is_packed or "_Unsigned" in attributes else variable.dtype),
        read=lambda key: _values(variable, key),
        axes=axes_named(variable.dimensions),
        is_simulated=str(attributes.get("simulated")) == "1",
        **stated(attributes),
    )
    if variable.ndim < 2:
        return array
    array = with_coordinates(array, _coordinates(variable))
    return calibrated(array, unit=getattr(variable, "units", None))


def _arrays(group: netCDF4.Dataset, prefix: str = "") -> dict[str, Stored]:
    arrays = {}
    for name, variable in group.variables.items():
        is_numeric = np.dtype(variable.dtype).kind in "biuf"
        if is_numeric and name not in variable.dimensions:
            arrays[prefix + name] = _describe(variable)
    for name, inner in group.groups.items():
        arrays |= _arrays(inner, f"{prefix}{name}/")
    return arrays


def read_netcdf(path: Path) -> dict[str, Stored]:
    file = netCDF4.Dataset(path)
    # The library pads a cut-off classic file with zeros.
    if file.data_model.startswith("NETCDF3"):
        announced = sum(one.size * one.dtype.itemsize for one in file.variables.values())
        if announced > path.stat().st_size:
            raise EOFError("it is shorter than its header says")
    return add_neighbouring_facts(_arrays(file))
