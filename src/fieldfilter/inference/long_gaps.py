"""Across a long gap, a smoother's straight line can miss: a wave's phase, say, is off by too much.

Its own band does not know that. The frame after the gap shows it, and the band is widened to match.
"""

import numpy as np
import xarray as xr

from fieldfilter.base.frames import spans
from fieldfilter.inference.sensors import Sensors

_LEAST_FRAMES = 10
_CLEAR_MISS = 2  # times the usual mean square
_COMPARED_FRAMES = 20  # before the gap, which show what is usual


def _gaps(sensors: Sensors) -> list[slice]:
    """Those that have data on both sides."""
    has_data = [
        np.isfinite(sensors.read(frames)).any(axis=1) for frames in spans(sensors.observed.shape)
    ]
    seen = np.flatnonzero(np.concatenate(has_data))
    before = np.flatnonzero(np.diff(seen) > _LEAST_FRAMES)
    return [slice(seen[index] + 1, seen[index + 1]) for index in before]


def _miss(run: xr.Dataset, sensors: Sensors, frames: slice, offset: float) -> float:
    """The mean square by which these frames lie from the smoothed state just before each."""
    earlier = run.state_smoothed[frames.start - 1 : frames.stop - 1].values[:, sensors.mask]
    errors = sensors.read(frames) - sensors.gain * earlier - offset
    errors = errors[np.isfinite(errors).any(axis=1)]
    if sensors.has_reference:
        errors -= np.nanmean(errors, axis=1, keepdims=True)
    return float(np.nanmean(errors**2)) if errors.size else np.inf


def widen_across_gaps(run: xr.Dataset, sensors: Sensors, offset: float) -> None:
    missed = []
    for gap in _gaps(sensors):
        usual = _miss(run, sensors, slice(max(1, gap.start - _COMPARED_FRAMES), gap.start), offset)
        miss = _miss(run, sensors, slice(gap.stop, gap.stop + 1), offset)
        if miss > _CLEAR_MISS * usual:
            grown = np.linspace(0, miss - usual, gap.stop - gap.start)
            sd = run.state_smoothed_sd.load().values[gap]
            sd[:] = np.sqrt(sd.T**2 + grown).T
            missed.append(sensors.time[gap.stop])
    if missed:
        run.attrs["fit_warnings"] = (
            f"{run.attrs.get('fit_warnings', '')} The estimate does not join up with the data "
            f"after {len(missed)} gap(s), the first of which ends at {missed[0]:g} s. There, only "
            "the band of `state_smoothed` allows for that."
        ).strip()
