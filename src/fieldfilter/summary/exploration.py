"""The paper's look at a movie before any filtering: snapshots, traces, spectra and sinograms."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

from fieldfilter.core.errors import InputError
from fieldfilter.core.frames import chunks
from fieldfilter.core.storage import about, provenance
from fieldfilter.preparation.geometry import pixel_size
from fieldfilter.projection.radon import cropped_matrix, line_sums, radon_matrix
from fieldfilter.summary.settings import Selection
from fieldfilter.summary.spectra import centred, peak_frequency

_ANGLES = np.arange(0, 180, 2.0)
_FRAMES_PER_ANGLE = 1000  # evenly spread; enough to find the commonest spatial frequency
_MARKED_PEAKS = 3


def choose_moments(
    time: np.ndarray, stages: pd.DataFrame, times: list[float] | None
) -> tuple[list[int], list[str]]:
    """The snapshots' frames, and the stage that each lies in."""
    if times and not time[0] <= min(times) <= max(times) <= 2 * time[-1] - time[-2]:
        raise InputError(
            f"analysis.times {times} are not all within the recording, {time[0]:g} to "
            f"{time[-1]:g} s. Change them, or set them to null."
        )
    if not times:
        start, stop = (stages[end].clip(time[0], time[-1]) for end in ("start", "stop"))
        longest = (stop - start)[stop > start].groupby(stages.stage).idxmax()
        times = sorted(((start + stop) / 2)[longest]) or list(np.quantile(time, [0.2, 0.5, 0.8]))
    names = [" ".join(stages.stage[(stages.start <= t) & (t < stages.stop)][:1]) for t in times]
    return [int(np.abs(time - t).argmin()) for t in times], names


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
    segment = min(len(traces), max(16, min(len(traces) // 5, round(8 * rate))))
    coarse, smooth = signal.welch(centred(traces).T, rate, nperseg=segment)
    marked = np.zeros(power.shape, bool)
    for row, levels in enumerate(np.log10(smooth + 1e-30)):
        peaks, found = signal.find_peaks(levels, prominence=0.7)
        for peak in peaks[np.argsort(-found["prominences"])[:_MARKED_PEAKS]]:
            marked[row, (power[row] * (abs(frequency - coarse[peak]) <= coarse[1])).argmax()] = True
    spectrum = (dim, "frequency")
    return {
        "frequency": ("frequency", frequency[1:], about("temporal frequency", "Hz")),
        f"{name}_trace": ((dim, "time"), traces.T, about(f"{name} trace", "mV")),
        f"{name}_power": (spectrum, power[:, 1:], about("power spectral density", "mV^2/Hz")),
        f"{name}_peak": (spectrum, marked[:, 1:], about("a marked peak")),
    }


def _peak_counts(profiles: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Spatial frequencies, and in how many of the profiles (frame, node) each is dominant."""
    frequencies = np.fft.rfftfreq(profiles.shape[1], spacing)[1:]
    return frequencies, (peak_frequency(profiles, spacing, 1)[:, None] == frequencies).sum(axis=0)


def explore(movie: xr.DataArray, stages: pd.DataFrame, selection: Selection) -> xr.Dataset:
    time, mask, size = movie.time.values, movie.mask.values, pixel_size(movie)
    moments, stage_names = choose_moments(time, stages, selection.times)
    pixels = choose_pixels(mask, selection.pixels)
    column, row = pixels[min(1, len(pixels) - 1)]
    matrices = [cropped_matrix(mask, angle) for angle in selection.slice_angles]
    middles = [matrix[[matrix.shape[0] // 2]] for matrix in matrices]
    stride = -(-time.size // _FRAMES_PER_ANGLE)

    pixel_traces, node_traces, sampled, rows, columns = [], [], [], [], []
    for span, frames in chunks(movie):
        pixel_traces.append(frames[:, pixels[:, 1], pixels[:, 0]])
        node_traces.append(np.hstack([line_sums(middle, frames) for middle in middles]))
        sampled.append(frames[-span.start % stride :: stride].copy())
        rows.append(_peak_counts(frames[:, row], size))
        columns.append(_peak_counts(frames[:, :, column], size))
    sample = np.concatenate(sampled)
    snapshots = np.array([movie.variable[frame].values for frame in moments], float)

    def sinograms(angles: np.ndarray | list[float]) -> np.ndarray:
        return np.stack([line_sums(radon_matrix(mask.shape, a), snapshots) for a in angles], -1)

    fundamental, lowest = [], []
    for angle in _ANGLES:
        frequencies, counts = _peak_counts(line_sums(cropped_matrix(mask, angle), sample), size)
        fundamental.append(frequencies[counts.argmax()] if counts.any() else np.nan)
        lowest.append(frequencies[0])
    sinogram, rate = sinograms(_ANGLES), 1 / (time[1] - time[0])
    offsets = (np.arange(sinogram.shape[1]) - sinogram.shape[1] // 2) * size
    found = {
        "moment": ("moment", time[moments], about("time of a snapshot", "s")),
        "stage": ("moment", stage_names, about("sleep stage")),
        "snapshot": (("moment", "y", "x"), snapshots, about("snapshot", "mV")),
        "pixel_column": ("pixel", pixels[:, 0], about("column p of a traced pixel")),
        "pixel_row": ("pixel", pixels[:, 1], about("row q of a traced pixel")),
        "angle": ("angle", _ANGLES, about("angle", "degree")),
        "slice_angle": ("slice_angle", selection.slice_angles, about("angle", "degree")),
        "offset": ("offset", offsets, about("offset from the centre", "mm")),
        "sinogram": (("moment", "offset", "angle"), sinogram, about("sinogram", "mV")),
        "sinogram_slice": (
            ("moment", "offset", "slice_angle"),
            sinograms(selection.slice_angles),
            about("slice of the sinogram", "mV"),
        ),
        "fundamental": ("angle", fundamental, about("commonest dominant frequency", "1/mm")),
        "lowest": ("angle", lowest, about("one cycle across the cortex", "1/mm")),
        **_spectra("pixel", "pixel", np.concatenate(pixel_traces), rate),
        **_spectra("projection", "slice_angle", np.concatenate(node_traces), rate),
    }
    for name, parts in ("row", rows), ("column", columns):
        dim = f"{name}_frequency"
        found[dim] = dim, parts[0][0], about("dominant spatial frequency", "1/mm")
        found[f"{name}_count"] = dim, sum(counts for _, counts in parts), about("frames")
    attrs = provenance(movie) | {"slice_row": row, "slice_column": column}
    return xr.Dataset(found, movie.coords, attrs)
