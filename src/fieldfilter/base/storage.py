"""Result files: self-describing, versioned, and whole or absent."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.migration import upgraded, upgraded_table
from fieldfilter.base.version import VERSION
from fieldfilter.base.writing import atomic

FORMAT_VERSION = 1
# Where data came from and what was done to it: handed on from each stage to the next.
PROVENANCE = (
    *("simulated", "source", "preparation", "angle", "start_time", "stages"),
    *("start_date", "cropped_by", "recorded_seconds", "recorded_rate", "trial_seconds", "markers"),
    *("own_unit", "millivolts_per_unit", "is_scalp"),
)
_WRITTEN_AT_ONCE = 2**28  # bytes
_WORTH_COMPRESSING = 1000  # values
_FORMULA = r"[=+@-]."


def about(long_name: str, units: str = "1") -> dict[str, str]:
    return {"long_name": long_name, "units": units}


TIME, POSITION = about("time", "s"), about("position", "mm")
PARAMETERS = {
    "A": about("amplitude", "mV"),
    "nu": about("spatial frequency", "1/mm"),
    "f": about("temporal frequency", "Hz"),
}


def provenance(data: xr.DataArray | xr.Dataset) -> dict[str, Any]:
    return {key: data.attrs[key] for key in PROVENANCE if key in data.attrs}


def own_unit(data: xr.DataArray | xr.Dataset, unit: str) -> tuple[str, float]:
    """The unit that was recorded, such as dF/F, and what one of the values' `unit` is in it.

    They differ for optical data, which `prepare` scales to the neural field's millivolts.
    """
    return str(data.attrs.get("own_unit", unit)), 1 / data.attrs.get("millivolts_per_unit", 1)


def data_label(data: xr.Dataset | xr.DataArray) -> str:
    """The first column of every table."""
    return "simulated" if data.attrs.get("simulated") else "recorded"


def attributes(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Settings and versions as netCDF attributes; what netCDF cannot hold becomes JSON."""
    stored = {
        key: json.dumps(value) if isinstance(value, dict | list | bool | None) else value
        for key, value in settings.items()
    }
    return stored | {"package_version": VERSION, "format_version": FORMAT_VERSION}


def save(data: xr.Dataset, path: str | Path) -> None:
    with atomic(path) as scratch:
        data.assign_attrs(attributes({})).to_netcdf(scratch, engine="netcdf4")


def save_compressed(data: xr.Dataset, path: str | Path) -> None:
    """Without loss. A large result is written a variable at a time, to bound the memory."""
    data = data.assign_attrs(attributes({}))
    names = list(data.data_vars)
    groups = [[name] for name in names] if data.nbytes > _WRITTEN_AT_ONCE else [names]
    with atomic(path) as scratch:
        data.drop_vars(names).to_netcdf(scratch, engine="netcdf4")
        for group in groups:
            part = data[group].compute()
            large = [name for name in group if part[name].size > _WORTH_COMPRESSING]
            part = part.assign({name: _as_characters(part[name]) for name in large})
            encoding = {name: {"zlib": True, "complevel": 1} for name in large}
            part.to_netcdf(scratch, mode="a", engine="netcdf4", encoding=encoding)


def _as_characters(variable: xr.DataArray) -> xr.DataArray:
    """Text of varying length cannot be compressed. By netCDF's `_Encoding`, this opens as text."""
    if variable.dtype.kind not in "OU":
        return variable
    codes, texts = pd.factorize(variable.values.ravel())
    characters = np.array([text.encode() for text in texts])[codes].reshape(variable.shape)
    return variable.copy(data=characters).assign_attrs(_Encoding="utf-8")


def _each_text(table: pd.DataFrame, pattern: str, replacement: str) -> pd.DataFrame:
    changed = table.copy()
    for name in table.columns[table.dtypes.map(pd.api.types.is_string_dtype).to_numpy(bool)]:
        changed[name] = [
            re.sub(pattern, replacement, cell) if isinstance(cell, str) else cell
            for cell in table[name]
        ]
    return changed


def save_table(table: pd.DataFrame, path: str | Path) -> None:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    with atomic(path) as scratch:
        _each_text(table, f"^(?={_FORMULA})", "'").to_csv(scratch, index=False, float_format="%.8g")


def read_table(path: str | Path) -> pd.DataFrame:
    texts = dict.fromkeys(["stage", "id", "subject", "group", "fit", "parameter"], str)
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=texts)
    return upgraded_table(_each_text(table, f"^'(?={_FORMULA})", ""))


def open_result(path: str | Path) -> xr.Dataset:
    """Open a result without reading its arrays."""
    try:
        data = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False, cache=False)
    except FileNotFoundError:
        raise
    except OSError as error:
        raise InputError(
            f"{path} is cut short or damaged ({error.strerror}). Delete it, and run again."
        ) from None
    if data.attrs.get("format_version", 0) > FORMAT_VERSION:
        data.close()
        raise InputError(f"{path} was written by a newer fieldfilter. Upgrade to read it.")
    current = upgraded(data)
    if current is not data:
        current.set_close(data.close)
    return current


def load(path: str | Path) -> xr.Dataset:
    with open_result(path) as data:
        return data.load()
