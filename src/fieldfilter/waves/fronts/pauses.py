"""Waves that come often raise the level of the noise, and so hide fainter ones.

The search is therefore made once more in the pauses between them, against the noise of those alone.
Its wavelet is narrower, so that the large waves take up less of the time.
"""

import copy

import numpy as np

from fieldfilter.waves.fronts.detection import Detection, Traces, detect_with
from fieldfilter.waves.fronts.noise import TO_KNOW_THE_NOISE
from fieldfilter.waves.fronts.patches import Patches
from fieldfilter.waves.fronts.wavelets import NARROWEST, Wavelet

_OF_A_WAVE = 1  # periods to either side: its own response
_OF_ITS_REBOUND = 1.5
_AMPLE = 1 / 3  # of the time


def _is_near(waves: Detection, reach: float, frames: int) -> np.ndarray:
    """(frame,): within `reach` frames of a wave's way across the patches."""
    first, last = np.nanquantile(waves.frame, [0.1, 0.9], axis=1)
    begun = np.searchsorted(np.sort(first - reach), np.arange(frames))
    ended = np.searchsorted(np.sort(last + reach), np.arange(frames))
    return begun > ended


def _narrower(waves: Detection, frames: int) -> Wavelet:
    """By half an octave if that leaves ample pauses, since a whole one can reach a rebound."""
    for factor in np.sqrt(2), 2:
        wavelet = waves.wavelet._replace(width=max(NARROWEST, waves.wavelet.width / factor))
        is_a_pause = ~_is_near(waves, _OF_ITS_REBOUND * wavelet.period, frames)
        if is_a_pause.mean() > _AMPLE:
            break
    return wavelet


def fainter_waves(waves: Detection, traces: Traces, patches: Patches, rivals: int) -> np.ndarray:
    """Their frames. What lies between a rhythm's cycles is a part of them."""
    if waves.are_cycles and traces.aperiodic.is_mostly_rhythm(waves.wavelet):
        return np.empty(0)
    wavelet = _narrower(waves, traces.frames)
    is_taken = _is_near(waves, _OF_A_WAVE * wavelet.period, traces.frames)
    if (~is_taken).sum() < TO_KNOW_THE_NOISE * wavelet.period:
        return np.empty(0)
    pauses = copy.copy(traces)
    pauses.is_missing = traces.is_missing | is_taken
    # The peak that regular waves make in the spectrum says nothing about their pauses.
    pauses.aperiodic = traces.aperiodic._replace(unlike_waves=traces.aperiodic.power)
    fainter = detect_with(wavelet, pauses, patches, rivals)
    frames = np.nanmedian(fainter.frame, axis=1)
    may_be_a_rebound = _is_near(waves, _OF_ITS_REBOUND * wavelet.period, traces.frames)
    return frames[~may_be_a_rebound[frames.astype(int)]]
