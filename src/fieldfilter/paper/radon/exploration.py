"""The paper's look at a movie before any filtering: snapshots, traces, spectra and sinograms."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import chunks
from fieldfilter.base.gaps import centred
from fieldfilter.base.geometry import pixel_size
from fieldfilter.base.periodograms import most_prominent, peak_frequency, segment_length
from fieldfilter.base.staging import stage_at
from fieldfilter.base.storage import about, provenance
from fieldfilter.paper.radon.projection import cropped_matrix, line_sums, radon_matrix
from fieldfilter.paper.radon.settings import Selection

_ANGLES = np.arange(0, 180, 2.0)
_FRAMES_PER_ANGLE = 1000  # evenly spread; enough to find the commonest spatial frequency


def _middles_of_longest_bouts(time: np.ndarray, stages: pd.DataFrame) -> list[float]:
    start = stages.start.clip(time[0], time[-1])
    stop = stages.stop.clip(time[0], time[-1])
    lengths = (stop - start)[stop > start]
    longest = lengths.groupby(stages.stage).idxmax()
    return sorted((start[longest] + stop[longest]) / 2)


def choose_moments(
    time: np.ndarray, stages: pd.DataFrame, times: list[float] | None
) -> tuple[list[int], list[str]]:
    """The snapshots' frames, and the stage that each lies in."""
    if times and not time[0] <= min(times) <= max(times) <= 2 * time[-1] - time[-2]:
        raise InputError(
            f"analysis.times {times} are not all within the recording, {time[0]:g} to "
            f"{time[-1]:g} s. Change them, or set them to null."
        )
    times = times or _middles_of_longest_bouts(time, stages)
    times = times or list(np.quantile(time, [0.2, 0.5, 0.8]))
    frames = [int(np.abs(time - moment).argmin()) for moment in times]
    return frames, list(stage_at(np.array(times), stages))


def choose_pixels(mask: np.ndarray, pixels: list[tuple[int, int]] | None) -> np.ndarray:
    """Rows of (column, row), all on the cortex."""
    cortex = np.argwhere(mask)[:, ::-1]
    if not pixels:
        shares = np.array([[0.38, 0.33], [0.75, 0.33], [0.75, 0.8]])  # as in the paper
        wanted = cortex.min(axis=0) + shares * np.ptp(cortex, axis=0)
        return cortex[np.linalg.norm(cortex - wanted[:, None], axis=2).argmin(axis=1)]
    for pixel in pixels:
        if list(pixel) not in cortex.tolist():
            raise InputError(
                f"analysis.pixels: {list(pixel)} is not on the cortex of the prepared movie, "
                f"which has {mask.shape[1]} columns and {mask.shape[0]} rows. "
                "Choose another [column, row], or set pixels to null."
            )
    return np.array(pixels)


def _spectra(name: str, dim: str, traces: np.ndarray, rate: float) -> dict[str, tuple]:
    """Traces (time, dim), their periodograms, and the most prominent peaks of those."""
    frequency, power = signal.periodogram(centred(traces).T, rate)
    # Peaks are found on a smoother estimate, since a periodogram is all spikes.
    segment = segment_length(len(traces), parts=5, longest=round(8 * rate))
    coarse, smooth = signal.welch(centred(traces).T, rate, nperseg=segment)
    marked = np.zeros(power.shape, bool)
    for trace, levels in enumerate(np.log10(smooth + 1e-30)):
        for peak in most_prominent(levels, 0.7):
            is_near = abs(frequency - coarse[peak]) <= coarse[1]
            marked[trace, (power[trace] * is_near).argmax()] = True
    spectrum = (dim, "frequency")
    return {
        "frequency": ("frequency", frequency[1:], about("temporal frequency", "Hz")),
        f"{name}_trace": ((dim, "time"), traces.T, about(f"{name} trace", "mV")),
        f"{name}_power": (spectrum, power[:, 1:], about("power spectral density", "mV^2/Hz")),
        f"{name}_peak": (spectrum, marked[:, 1:], about("a marked peak")),
    }


class _Histogram(NamedTuple):
    frequencies: np.ndarray  # spatial, 1/mm
    counts: np.ndarray  # of the frames in which each is dominant


def _dominant(profiles: np.ndarray, spacing: float) -> _Histogram:
    """Of profiles (frame, node)."""
    frequencies = np.fft.rfftfreq(profiles.shape[1], spacing)[1:]
    peaks = peak_frequency(profiles, spacing, axis=1)
    return _Histogram(frequencies, (peaks[:, None] == frequencies).sum(axis=0))


def _traces(movie: xr.DataArray, pixels: np.ndarray, angles: list[float]) -> dict[str, tuple]:
    """Of single pixels, and of the middle node of projections."""
    columns, rows = pixels.T
    matrices = [cropped_matrix(movie.mask.values, angle) for angle in angles]
    middles = [matrix[[matrix.shape[0] // 2]] for matrix in matrices]
    pixel_traces = np.empty((movie.time.size, len(pixels)), order="F")
    node_traces = np.empty((movie.time.size, len(angles)))
    for span, frames in chunks(movie):
        pixel_traces[span] = frames[:, rows, columns]
        node_traces[span] = np.hstack([line_sums(middle, frames) for middle in middles])
    rate = 1 / float(movie.time[1] - movie.time[0])
    return {
        "pixel_column": ("pixel", columns, about("column p of a traced pixel")),
        "pixel_row": ("pixel", rows, about("row q of a traced pixel")),
        **_spectra("pixel", "pixel", pixel_traces, rate),
        **_spectra("projection", "slice_angle", node_traces, rate),
    }


def _slice_histogram(name: str, profiles: xr.DataArray, spacing: float) -> dict[str, tuple]:
    parts = [_dominant(frames, spacing) for _, frames in chunks(profiles)]
    dim = f"{name}_frequency"
    return {
        dim: (dim, parts[0].frequencies, about("dominant spatial frequency", "1/mm")),
        f"{name}_count": (dim, sum(part.counts for part in parts), about("frames")),
    }


def _fundamentals(movie: xr.DataArray, spacing: float) -> dict[str, tuple]:
    """The commonest dominant spatial frequency of the projection at each angle."""
    stride = math.ceil(movie.time.size / _FRAMES_PER_ANGLE)
    sample = movie.variable[::stride].values.astype(float)
    fundamental = []
    lowest = []
    for angle in _ANGLES:
        profiles = line_sums(cropped_matrix(movie.mask.values, angle), sample)
        frequencies, counts = _dominant(profiles, spacing)
        fundamental.append(frequencies[counts.argmax()] if counts.any() else np.nan)
        lowest.append(frequencies[0])
    return {
        "fundamental": ("angle", fundamental, about("commonest dominant frequency", "1/mm")),
        "lowest": ("angle", lowest, about("one cycle across the cortex", "1/mm")),
    }


def _sinogram(snapshots: np.ndarray, angles: np.ndarray | list[float]) -> np.ndarray:
    """(moment, offset, angle), from snapshots (moment, y, x)."""
    matrices = (radon_matrix(snapshots.shape[1:], angle) for angle in angles)
    return np.stack([line_sums(matrix, snapshots) for matrix in matrices], axis=-1)


def _sinograms(snapshots: np.ndarray, angles: list[float], spacing: float) -> dict[str, tuple]:
    whole = _sinogram(snapshots, _ANGLES)
    slices = _sinogram(snapshots, angles)
    offsets = (np.arange(whole.shape[1]) - whole.shape[1] // 2) * spacing
    by_slice = ("moment", "offset", "slice_angle")
    return {
        "angle": ("angle", _ANGLES, about("angle", "degree")),
        "slice_angle": ("slice_angle", angles, about("angle", "degree")),
        "offset": ("offset", offsets, about("offset from the centre", "mm")),
        "sinogram": (("moment", "offset", "angle"), whole, about("sinogram", "mV")),
        "sinogram_slice": (by_slice, slices, about("slice of the sinogram", "mV")),
    }


def explore(movie: xr.DataArray, stages: pd.DataFrame, selection: Selection) -> xr.Dataset:
    time = movie.time.values
    spacing = pixel_size(movie)
    moments, stage_names = choose_moments(time, stages, selection.times)
    snapshots = np.array([movie.variable[frame].values for frame in moments], float)
    pixels = choose_pixels(movie.mask.values, selection.pixels)
    column, row = pixels[min(1, len(pixels) - 1)]
    found: dict[str, tuple] = {
        "moment": ("moment", time[moments], about("time of a snapshot", "s")),
        "stage": ("moment", stage_names, about("sleep stage")),
        "snapshot": (("moment", "y", "x"), snapshots, about("snapshot", "mV")),
    }
    found |= _traces(movie, pixels, selection.slice_angles)
    found |= _slice_histogram("row", movie.isel(y=row), spacing)
    found |= _slice_histogram("column", movie.isel(x=column), spacing)
    found |= _sinograms(snapshots, selection.slice_angles, spacing)
    found |= _fundamentals(movie, spacing)
    attrs = provenance(movie) | {"slice_row": row, "slice_column": column}
    return xr.Dataset(found, movie.coords, attrs)
