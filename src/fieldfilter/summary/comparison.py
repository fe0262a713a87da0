"""Estimates set against the observations: the envelope, block densities and Welch spectra."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import signal, stats

from fieldfilter.core.storage import PARAMETERS, about, provenance
from fieldfilter.summary.settings import Comparison, nearest_node
from fieldfilter.summary.spectra import centred

_DENSITY_POINTS = 300


def block_densities(track: np.ndarray, blocks: int) -> tuple[np.ndarray, list, np.ndarray]:
    """A grid, each block's Gaussian kernel density on it, and the blocks, less the first.

    The bandwidth is Silverman's 0.9 sd n^-1/5, or the grid's step if that is wider.
    """
    parts = track[: track.size // blocks * blocks].reshape(blocks, -1)[1:]
    widths = 0.9 * parts.std(axis=1, ddof=1) * parts.shape[1] ** -0.2
    margin = 4 * widths.max() + 1e-6
    grid, step = np.linspace(
        parts.min() - margin, parts.max() + margin, _DENSITY_POINTS, retstep=True
    )
    densities = [
        stats.norm.pdf(grid[:, None], part, max(width, step)).mean(axis=1)
        for part, width in zip(parts, widths, strict=True)
    ]
    return grid, densities, parts


def _compare_one(summary: xr.Dataset, settings: Comparison) -> xr.Dataset:
    at = summary.isel(r=nearest_node(summary.r, settings.position))
    time, frames = at.time.values, at.time.size
    rate = 1 / (time[1] - time[0])
    window = max(1, min(round(settings.envelope_window * rate), frames // 5))
    envelope = (at.observed**2).rolling(time=window, center=True, min_periods=1).mean() ** 0.5
    segment = min(frames, max(16, min(frames // 4, round(20 * rate))))
    found: dict[str, tuple] = {
        "envelope": ("time", envelope.values, about("moving RMS of the observations", "mV")),
        "A": ("time", at.A.values, PARAMETERS["A"]),
    }
    for name in "observed", "state":
        frequency, power = signal.welch(centred(at[name].values), rate, nperseg=segment)
        found[f"{name}_power"] = "frequency", power, about(f"Welch spectrum, {name}", "mV^2/Hz")
    found["frequency"] = "frequency", frequency, PARAMETERS["f"]

    blocks = min(settings.blocks, frames // 2)
    for name in "A", "f":
        grid, densities, parts = block_densities(at[name].values, blocks)
        units = PARAMETERS[name]["units"]
        found[f"{name}_grid"] = "point", grid, PARAMETERS[name]
        found[f"{name}_density"] = ("block", "point"), densities, about("density", f"1/{units}")
        found[f"{name}_mean"] = "block", parts.mean(axis=1), about("a block's mean", units)
        found[f"{name}_median"] = "block", np.median(parts, 1), about("a block's median", units)
    starts = time[np.arange(1, blocks) * (frames // blocks)]
    found["block"] = "block", starts, about("start of a block", "s")
    attrs = {"position": float(at.r), "envelope_window": window / rate}
    attrs["burn_in_frames"] = summary.attrs["burn_in_frames"]
    return xr.Dataset(found, {"time": summary.time}, provenance(summary) | attrs)


def compare(summaries: Sequence[xr.Dataset], settings: Comparison) -> xr.Dataset:
    methods = xr.Variable("method", [one.attrs["method"] for one in summaries], about("method"))
    compared = [_compare_one(summary, settings) for summary in summaries]
    return xr.concat(compared, "method", data_vars="all").assign_coords(method=methods)
