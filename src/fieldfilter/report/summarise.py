"""The workflow's table by sleep stage, for a notebook."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.migration import upgraded
from fieldfilter.recordings.stages.bouts import bouts_of_table, read_stages
from fieldfilter.recordings.stages.settings import Staging
from fieldfilter.scores.parameters import parameter_table
from fieldfilter.waves.fronts import tables as of_fronts
from fieldfilter.waves.rhythms import tables as of_rhythms


def summarise(
    found: xr.Dataset, stages: str | Path | pd.DataFrame | Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Sum up a result as a table with 95 % intervals.

    Parameters
    ----------
    found
        A result of `find_waves`, `find_fronts` or `estimate`.
    stages
        For waves: a file of sleep stages; a table with the columns start, stop and stage, in
        seconds from the first frame; or the config's `stages` as a dict. Without it, any stages in
        the recording's own annotations are used.

    Returns
    -------
    For waves, the workflow's `by_stage.csv`, whose stage "all" is the whole recording. For a fit,
    the table of its parameters, with any warnings.
    """
    found = upgraded(found) if isinstance(found, xr.Dataset) else found
    if isinstance(found, xr.Dataset) and "method" in found.attrs:
        if stages is not None:
            raise InputError("A fit has no stages. Fit a stage's own frames, as `fits` does.")
        return parameter_table(found)
    if not isinstance(found, xr.Dataset) or not {"rhythm", "front"} & set(found.dims):
        raise InputError(
            "summarise() takes the whole Dataset of find_waves, find_fronts or estimate."
        )
    if isinstance(stages, pd.DataFrame):
        bouts = bouts_of_table(stages)
    else:
        given = dict(stages) if isinstance(stages, Mapping) else {"path": stages and str(stages)}
        bouts = read_stages(Staging.parse(given), found.attrs)
    tables = of_fronts if "front" in found.dims else of_rhythms
    return tables.stage_table(found, bouts)
