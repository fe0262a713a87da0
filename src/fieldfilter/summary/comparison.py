"""Estimates set against the observations: the envelope, block densities and Welch spectra."""

import logging
from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import signal, stats

from fieldfilter.core.storage import PARAMETERS, about, provenance
from fieldfilter.summary.settings import Comparison, nearest_node
from fieldfilter.summary.spectra import centred

_DENSITY_POINTS, _MARKED_PEAKS = 300, 3
_log = logging.getLogger(__name__)


def block_density(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A grid, and the Gaussian kernel density on it, with Silverman's bandwidth 0.9 sd n^-1/5."""
    width = max(0.9 * block.std(ddof=1) * block.size**-0.2, 1e-9)
    grid = np.linspace(block.min() - 4 * width, block.max() + 4 * width, _DENSITY_POINTS)
    return grid, stats.norm.pdf(grid[:, None], block, width).mean(axis=1)


def _prominent_peaks(values: np.ndarray) -> np.ndarray:
    peaks, found = signal.find_peaks(np.nan_to_num(values), prominence=0.1 * np.nanmax(values))
    return np.isin(np.arange(values.size), peaks[np.argsort(-found["prominences"])[:_MARKED_PEAKS]])


def _spectra(at: xr.Dataset, rate: float) -> dict[str, tuple]:
    missing, found = at.observed.isnull(), {}
    if missing.any():
        share = 100 * float(missing.mean())
        _log.warning("Both spectra bridge the %.2g %% of frames that are missing.", share)
    segment = min(missing.size, max(16, min(missing.size // 4, round(20 * rate))))
    for name in "observed", "state":
        # The state gets the same gaps, or it would look cleaner than the data.
        trace = centred(at[name].where(~missing).values)
        frequency, power = signal.welch(trace, rate, nperseg=segment)
        found[f"{name}_power"] = "frequency", power, about(f"Welch spectrum, {name}", "mV^2/Hz")
    return found | {"frequency": ("frequency", frequency, PARAMETERS["f"])}


def _compare_one(summary: xr.Dataset, settings: Comparison) -> xr.Dataset:
    at = spectral = summary.isel(r=nearest_node(summary.observed, settings.position))
    if settings.spectrum_position is not None:
        spectral = summary.isel(r=nearest_node(summary.observed, settings.spectrum_position))
    time, frames = at.time.values, at.time.size
    rate = 1 / (time[1] - time[0])
    window = max(1, min(round(settings.envelope_window * rate), frames // 5))
    envelope = (at.observed**2).rolling(time=window, center=True, min_periods=1).mean() ** 0.5
    found: dict[str, tuple] = {
        "envelope": ("time", envelope.values, about("moving RMS of the observations", "mV")),
        "envelope_peak": ("time", _prominent_peaks(envelope.values), about("a marked peak")),
        "A": ("time", at.A.values, PARAMETERS["A"]),
        **_spectra(spectral, rate),
    }

    blocks = min(settings.blocks, frames // 2)
    for name in "A", "f":
        parts = at[name].values[: frames // blocks * blocks].reshape(blocks, -1)[1:]
        grids, densities = np.stack([block_density(part) for part in parts], axis=1)
        units = PARAMETERS[name]["units"]
        found[f"{name}_grid"] = ("block", "point"), grids, PARAMETERS[name]
        found[f"{name}_density"] = ("block", "point"), densities, about("density", f"1/{units}")
        found[f"{name}_mean"] = "block", parts.mean(axis=1), about("a block's mean", units)
        found[f"{name}_median"] = "block", np.median(parts, 1), about("a block's median", units)
    starts = time[np.arange(1, blocks) * (frames // blocks)]
    found["block"] = "block", starts, about("start of a block", "s")
    attrs = {"position": float(at.r), "spectrum_position": float(spectral.r)}
    attrs |= {"envelope_window": window / rate, "burn_in_frames": summary.attrs["burn_in_frames"]}
    return xr.Dataset(found, {"time": summary.time}, provenance(summary) | attrs)


def compare(summaries: Sequence[xr.Dataset], settings: Comparison) -> xr.Dataset:
    methods = xr.Variable("method", [one.attrs["method"] for one in summaries], about("method"))
    compared = [_compare_one(summary, settings) for summary in summaries]
    return xr.concat(compared, "method", data_vars="all").assign_coords(method=methods)
