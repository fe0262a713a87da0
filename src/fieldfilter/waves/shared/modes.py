"""A recording as a few spatial modes, each with a course in time.

The modes are its leading principal components. They need no grid, and two of them carry a plane
wave. All later work is on the courses, so its cost does not grow with the number of pixels.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import linalg

from fieldfilter.base.frames import refuse_infinite, spans
from fieldfilter.base.progress import counted
from fieldfilter.waves.shared.gap_filling import conditional_mean
from fieldfilter.waves.shared.sites import Layout, layout_of

_MODES = 64  # enough for waves of some cycles across the field, in any direction
_FEWEST_MODES = 16  # they still hold a wave of one cycle across the field, in any direction
_COURSE_VALUES = 2**27  # a whole night keeps fewer modes, to fit in this many
_SAMPLED_FRAMES = 3000  # some fifty for each mode
_SAMPLED_VALUES = 2**24  # bounds the memory


class Modes(NamedTuple):
    """In units of `Sample.scale`."""

    shapes: np.ndarray  # (site, mode), orthonormal
    variances: np.ndarray  # (mode,)
    floor: float  # of the variance in any one direction that the modes leave out


class Sample(NamedTuple):
    """Frames from all over a recording."""

    layout: Layout
    mean: np.ndarray  # (site,)
    scale: float  # the typical deviation; the work is done in this unit, in single precision
    frames: np.ndarray  # (sampled frame,): their numbers
    values: np.ndarray  # (sampled frame, site), without the mean, and zero where missing

    def standardised(self, recording: xr.DataArray, span: slice) -> np.ndarray:
        """(frame, site): any frames, without the mean and in units of the scale."""
        values = self.layout.read(recording, span)
        values = values.astype(np.result_type(values.dtype, np.float32), copy=False)
        values -= self.mean.astype(values.dtype)
        values /= self.scale
        return values.astype(np.float32, copy=False)


class Courses(NamedTuple):
    values: np.ndarray  # (mode, time), zero where missing
    missing: np.ndarray  # (time,)
    variance: float  # of a frame, summed over its sites


def take_sample(recording: xr.DataArray) -> Sample:
    frames = recording.shape[0]
    most = min(_SAMPLED_FRAMES, max(300, _SAMPLED_VALUES // recording[0].size))
    chosen = np.sort(np.random.default_rng(0).permutation(frames)[:most])
    parts = []
    for span in spans(recording.shape):
        values = recording.variable[span].values.reshape(span.stop - span.start, -1)
        refuse_infinite(values, span)
        parts.append(values[chosen[(span.start <= chosen) & (chosen < span.stop)] - span.start])
    sample = np.concatenate(parts)
    seen = (~np.isnan(sample)).sum(axis=0)
    usable = (np.fmax.reduce(sample) > np.fmin.reduce(sample)) & (2 * seen > seen.max())
    if "mask" in recording.coords:
        usable &= recording.mask.transpose(*recording.dims[1:]).values.ravel() >= 0.5
    layout = layout_of(recording, usable)
    sample = sample.take(layout.places, axis=1).astype(
        np.result_type(sample, np.float32), copy=False
    )
    is_missing = np.isnan(sample)
    sample[is_missing] = 0
    mean = sample.sum(axis=0, dtype=float) / seen[layout.places]
    sample -= mean.astype(sample.dtype)
    sample[is_missing] = 0
    scale = float(np.abs(sample).mean(dtype=float))
    sample /= scale
    return Sample(layout, mean, scale, chosen, sample.astype(np.float32, copy=False))


def most_modes(frames: int) -> int:
    return int(np.clip(_COURSE_VALUES // frames, _FEWEST_MODES, _MODES))


def find_modes(values: np.ndarray, most: int = _MODES) -> Modes:
    """Of `values` (frame, site), by a randomised singular value decomposition."""
    frames, sites = values.shape
    count = min(most, sites, frames)
    basis = np.random.default_rng(0).standard_normal((sites, min(sites, count + 16)), np.float32)
    for _ in range(3):
        basis, _ = linalg.qr(values.T @ (values @ basis), mode="economic", check_finite=False)
    projected = (values @ basis).astype(float)
    variances, turns = np.linalg.eigh(projected.T @ projected / frames)
    variances = variances[::-1][:count].clip(1e-9 * variances.max() + 1e-30)
    shapes = (basis @ turns[:, ::-1][:, :count]).astype(np.float32)
    left_out = np.vecdot(values, values).sum(dtype=float) / frames - variances.sum()
    floor = left_out / (sites - count) if sites > count else variances[-1]
    return Modes(shapes, variances, max(floor, 1e-6 * variances[0]))


def modes_of_differences(values: np.ndarray, most: int) -> Modes:
    """Those of `values` on the average reference, and last of all the mean over the sites."""
    sites = values.shape[1]
    mean = values.mean(axis=1, keepdims=True)
    own = find_modes(values - mean, most)
    count = min(own.variances.size, sites - 1, most - 1)
    common = np.full((sites, 1), sites**-0.5, np.float32)
    orthogonal, _ = np.linalg.qr(np.hstack([common, own.shapes[:, :count]]))
    variances = np.append(own.variances[:count], sites * np.mean(mean**2))
    floor = max(own.floor, own.variances[count - 1] * (count == sites - 1))
    return Modes(np.hstack([orthogonal[:, 1:], common]), variances, floor)


def _with_sites_filled(values: np.ndarray, modes: Modes) -> np.ndarray:
    """Frames (frame, site) whose missing sites follow from the others."""
    explained = (modes.variances / (modes.variances + modes.floor)).astype(np.float32)

    def apply_precision(frames: np.ndarray) -> np.ndarray:
        return frames - (frames @ modes.shapes * explained) @ modes.shapes.T

    return conditional_mean(np.nan_to_num(values), np.isnan(values), apply_precision, iterations=10)


def site_values(
    recording: xr.DataArray, sample: Sample, modes: Modes
) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """Each span, its values (frame, site), and which of its frames lack half their sites."""
    for span in counted(list(spans(recording.shape)), "Reading", "block"):
        values = sample.standardised(recording, span)
        absent = np.zeros(len(values))
        has_gaps = np.isnan(values.sum(axis=1))
        absent[has_gaps] = np.isnan(values[has_gaps]).mean(axis=1)
        is_missing = absent > 0.5
        values[is_missing] = 0
        is_partial = (absent > 0) & ~is_missing
        if is_partial.any():
            values[is_partial] = _with_sites_filled(values[is_partial], modes)
        yield span, values, is_missing


def find_courses(recording: xr.DataArray, sample: Sample, modes: Modes) -> Courses:
    courses = np.empty((modes.variances.size, recording.shape[0]), np.float32)
    missing = np.empty(recording.shape[0], bool)
    squares = 0.0
    for span, values, is_missing in site_values(recording, sample, modes):
        courses[:, span] = (values @ modes.shapes).T
        missing[span] = is_missing
        squares += float(np.einsum("ts,ts->t", values, values).sum(dtype=float))
    return Courses(courses, missing, squares / max(1, (~missing).sum()))
