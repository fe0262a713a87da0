"""Estimates set against the observations: the envelope, block densities and Welch spectra."""

import logging
from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import signal, stats

from fieldfilter.base.gaps import centred
from fieldfilter.base.periodograms import most_prominent, segment_length
from fieldfilter.base.storage import PARAMETERS, about, provenance
from fieldfilter.scores.settings import Comparison, nearest_node

_DENSITY_POINTS = 300
_log = logging.getLogger(__name__)


def block_density(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A grid, and the Gaussian kernel density on it, with Silverman's bandwidth 0.9 sd n^-1/5."""
    width = max(0.9 * block.std(ddof=1) * block.size**-0.2, 1e-9)
    grid = np.linspace(block.min() - 4 * width, block.max() + 4 * width, _DENSITY_POINTS)
    return grid, stats.norm.pdf(grid[:, None], block, width).mean(axis=1)


def _envelope(observed: xr.DataArray, window: int) -> dict[str, tuple]:
    mean_square = (observed**2).rolling(time=window, center=True, min_periods=1).mean()
    envelope = mean_square.values**0.5
    marked = np.zeros(envelope.size, bool)
    marked[most_prominent(np.nan_to_num(envelope), 0.1 * np.nanmax(envelope))] = True
    return {
        "envelope": ("time", envelope, about("moving RMS of the observations", "mV")),
        "envelope_peak": ("time", marked, about("a marked peak")),
    }


def _spectra(node: xr.Dataset, rate: float) -> dict[str, tuple]:
    missing = node.observed.isnull()
    if missing.any():
        share = 100 * float(missing.mean())
        _log.warning("Both spectra bridge the %.2g %% of frames that are missing.", share)
    segment = segment_length(missing.size, parts=4, longest=round(20 * rate))
    found: dict[str, tuple] = {}
    for name in "observed", "state":
        # The state gets the same gaps, or it would look cleaner than the data.
        trace = centred(node[name].where(~missing).values)
        frequency, power = signal.welch(trace, rate, nperseg=segment)
        found[f"{name}_power"] = "frequency", power, about(f"Welch spectrum, {name}", "mV^2/Hz")
    found["frequency"] = "frequency", frequency, PARAMETERS["f"]
    return found


def _densities(summary: xr.Dataset, most_blocks: int) -> dict[str, tuple]:
    """Of A and f in equal blocks of time, without the first block."""
    blocks = min(most_blocks, summary.time.size // 2)
    length = summary.time.size // blocks
    found: dict[str, tuple] = {}
    for name in "A", "f":
        parts = summary[name].values[length : blocks * length].reshape(-1, length)  # (block, frame)
        grids, densities = np.stack([block_density(part) for part in parts], axis=1)
        units = PARAMETERS[name]["units"]
        found[f"{name}_grid"] = ("block", "point"), grids, PARAMETERS[name]
        found[f"{name}_density"] = ("block", "point"), densities, about("density", f"1/{units}")
        found[f"{name}_mean"] = "block", parts.mean(axis=1), about("a block's mean", units)
        found[f"{name}_median"] = "block", np.median(parts, 1), about("a block's median", units)
    starts = summary.time.values[length : blocks * length : length]
    found["block"] = "block", starts, about("start of a block", "s")
    return found


def _compare_one(summary: xr.Dataset, settings: Comparison) -> xr.Dataset:
    node = summary.isel(r=nearest_node(summary.observed, settings.position))
    spectral_node = node
    if settings.spectrum_position is not None:
        spectral_node = summary.isel(r=nearest_node(summary.observed, settings.spectrum_position))
    rate = 1 / float(summary.time[1] - summary.time[0])
    window = max(1, min(round(settings.envelope_window * rate), summary.time.size // 5))
    found = _envelope(node.observed, window)
    found["A"] = "time", node.A.values, PARAMETERS["A"]
    found |= _spectra(spectral_node, rate)
    found |= _densities(summary, settings.blocks)
    attrs = {
        "position": float(node.r),
        "spectrum_position": float(spectral_node.r),
        "envelope_window": window / rate,
        "burn_in_frames": summary.attrs["burn_in_frames"],
    }
    return xr.Dataset(found, {"time": summary.time}, provenance(summary) | attrs)


def compare(summaries: Sequence[xr.Dataset], settings: Comparison) -> xr.Dataset:
    methods = xr.Variable("method", [one.attrs["method"] for one in summaries], about("method"))
    compared = [_compare_one(summary, settings) for summary in summaries]
    return xr.concat(compared, "method", data_vars="all").assign_coords(method=methods)
