"""The moment of a wave that is timed: its peak, or its onset where that is sharper.

The wavelet that finds a wave is as wide as the wave. A narrower one may time it far better, above
all with a slow indicator. Each is judged on the mean over all waves: the error of a time is the
noise of the response's slope, over the response's curvature.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fieldfilter.waves.fronts.clusters import CLEAR_PEAK
from fieldfilter.waves.fronts.detection import Detection, Traces
from fieldfilter.waves.fronts.noise import robust_level
from fieldfilter.waves.fronts.patches import Patches
from fieldfilter.waves.fronts.wavelets import Wavelet, widths_between
from fieldfilter.waves.shared.sites import spread_out

_NARROWER = 12  # the most times narrower than the wavelet that found the waves
_SOUGHT_WITHIN = 2.5  # of that wavelet's widths
_CLEARLY_BETTER = 1.3  # so that a symmetric wave is timed at its peak, where a reader expects it
_LOPSIDED = 0.3  # of the width
_MOST_WAVES = 100
_REGIONS = 4


class Landmark(NamedTuple):
    wavelet: Wavelet
    lag: float  # frames after the time at which a wave was found
    curvature: float  # of the response there, over its height; per frame squared
    precision: float  # of a patch's time, per frame


def _around(response: np.ndarray, wavelet: Wavelet, frames: np.ndarray) -> np.ndarray:
    """One patch's `response` at `frames`, which may have any shape."""
    return np.interp(wavelet.sample_of(frames), np.arange(response.size), response)


def _landmark(
    wavelet: Wavelet, detection: Detection, traces: Traces, regions: np.ndarray
) -> Landmark:
    """`regions` is (region, patch), and averages."""
    some = traces.some_patches
    step = wavelet.width / 2
    reach = int(np.ceil(_SOUGHT_WITHIN * detection.wavelet.width / step))
    lags = np.arange(-reach, reach + 1) * step
    found = detection.frame[:: 1 + len(detection.frame) // _MOST_WAVES, some]
    responses = traces.response(wavelet, some)
    courses = [
        _around(response, wavelet, frames[:, None] + lags)
        for response, frames in zip(responses, found.T, strict=True)
    ]
    courses_seen = np.concatenate(courses)
    course = np.nansum(courses_seen, axis=0) / np.isfinite(courses_seen).sum(axis=0).clip(1)
    top = 1 + course[1:-1].argmax()
    curvature = -np.diff(course[top - 1 : top + 2], 2)[0] / step**2
    slopes = np.diff(regions @ np.nan_to_num(responses), axis=1) / wavelet.block
    slope_noise = np.median(robust_level(slopes))
    is_usable = wavelet == detection.wavelet or course[top] > CLEAR_PEAK * np.median(
        robust_level(responses)
    )
    # Even a sharp spike gives no more than the wavelet's own curvature.
    relative = np.clip(
        curvature / max(course[top], 1e-9), 0.1 / wavelet.width**2, 3 / wavelet.width**2
    )
    return Landmark(wavelet, lags[top], relative, is_usable * curvature / slope_noise)


def choose_landmark(detection: Detection, traces: Traces, patches: Patches) -> Landmark:
    # A speed rests on the times of whole regions, in which a pixel's own noise has averaged out.
    positions = patches.positions[traces.some_patches]
    nearest = cdist(positions[spread_out(positions, _REGIONS)], positions).argmin(axis=0)
    regions = nearest == np.unique(nearest)[:, None]
    regions = regions / regions.sum(axis=1, keepdims=True)
    own = _landmark(detection.wavelet, detection, traces, regions)._replace(lag=0.0)
    width, polarity = detection.wavelet.width, detection.wavelet.polarity
    peaks = [Wavelet("peak", one, polarity) for one in widths_between(width / _NARROWER, width)]
    onsets = [peak._replace(shape="onset") for peak in peaks]
    onsets = [onset for onset in onsets if traces.is_measurable(onset)]
    narrower = [_landmark(wavelet, detection, traces, regions) for wavelet in peaks[:-1]]
    # Too few periods of a wavelet show neither its noise nor its precision.
    if not traces.is_measurable(own.wavelet):
        own = own._replace(precision=1e-9 * own.precision)
    peak = max([own, *narrower], key=lambda one: one.precision)
    at_onsets = [_landmark(wavelet, detection, traces, regions) for wavelet in onsets]
    onset = max(at_onsets, key=lambda one: one.precision, default=own)
    is_lopsided = peak.lag < -_LOPSIDED * width  # a narrow wavelet has crept towards the onset
    margin = 1 / _CLEARLY_BETTER if is_lopsided else _CLEARLY_BETTER
    return onset if onset.precision > margin * peak.precision else peak


def landmark_frames(landmark: Landmark, detection: Detection, traces: Traces) -> np.ndarray:
    """(wave, patch): the highest response near where the landmark is expected."""
    wavelet = landmark.wavelet
    frames = detection.frame + landmark.lag
    if wavelet == detection.wavelet:
        return frames
    lags = np.arange(-detection.wavelet.width, detection.wavelet.width, wavelet.width / 4)
    for patch in range(frames.shape[1]):
        (response,) = traces.response(wavelet, slice(patch, patch + 1))
        near = np.nan_to_num(_around(response, wavelet, frames[:, patch, None] + lags))
        frames[:, patch] += lags[near.argmax(axis=1)]
    return frames
