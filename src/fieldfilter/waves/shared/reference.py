"""Which recordings are voltages against a reference electrode.

Every channel of such a recording holds minus the reference's own signal, which is unknown. Only
the differences between channels can be trusted, and the average reference keeps just those.
"""

import numpy as np
import xarray as xr


def has_reference(recording: xr.DataArray) -> bool:
    """`prepare` knows. Otherwise a movie or a projection has none, and sites or a line have one."""
    if "angle" in recording.attrs:
        return False
    return bool(recording.attrs.get("has_reference", recording.ndim == 2))


def is_average_referenced(values: np.ndarray) -> bool:
    """Whether the mean of (frame, site) is smaller than even that of independent sites would be."""
    return bool(values.mean(axis=1).var() < values.var() / values.shape[1])
