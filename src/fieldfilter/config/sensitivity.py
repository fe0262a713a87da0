"""The config's Sobol analysis: the paper's own, or that of any model."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from fieldfilter.base.storage import PARAMETERS
from fieldfilter.methods import PAPERS_MODEL
from fieldfilter.paper.field import Constants
from fieldfilter.paper.sobol.analysis import sample_runs
from fieldfilter.paper.sobol.settings import Range, SobolDesign


def sobol_runs(
    design: SobolDesign, bounds: Range, model: str, given: Mapping[str, Any]
) -> xr.Dataset:
    """The paper's own analysis has compiled code."""
    if model == PAPERS_MODEL and list(bounds.named) == list(PARAMETERS):
        return sample_runs(design, bounds, Constants.pick(given))
    from fieldfilter.inference.sobol import sample_any_model  # it imports JAX

    values = {**given, "tau": design.tau} if model == PAPERS_MODEL else given
    return sample_any_model(design, bounds, model, values)
