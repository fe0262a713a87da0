"""Simulated electrodes as they would be recorded against each usual reference."""

import numpy as np
import xarray as xr
from scipy import fft

REFERENCES = ("silent", "average", "corner", "noisy", "rhythmic")


def against(recording: xr.DataArray, reference: str) -> xr.DataArray:
    """`recording` is on (time, site), against a silent reference."""
    values = recording.values
    spectrum = fft.rfft(np.random.default_rng(0).standard_normal(len(values)))
    pink = fft.irfft(spectrum / np.sqrt(np.arange(spectrum.size).clip(1)), len(values))
    common = {
        "silent": 0 * pink,
        "average": values.mean(axis=1),
        "corner": values[:, np.argmin(recording.x.values + recording.y.values)],
        "noisy": 3 * np.nanstd(values) * pink / pink.std(),
        "rhythmic": values[:, values.shape[1] // 2] / 2,
    }
    return recording.copy(data=values - common[reference][:, None].astype(values.dtype))
