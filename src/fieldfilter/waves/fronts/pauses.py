"""Waves that come often raise the level of the noise, and so hide fainter ones.

The search is therefore made once more in the pauses between them, against the noise of those alone.
"""

import copy

import numpy as np

from fieldfilter.waves.fronts.detection import Detection, Traces, detect_with
from fieldfilter.waves.fronts.noise import TO_KNOW_THE_NOISE
from fieldfilter.waves.fronts.patches import Patches

_OF_A_WAVE = 1  # periods to either side: its own response
_OF_ITS_REBOUND = 1.5


def _is_near(waves: Detection, periods: float, frames: int) -> np.ndarray:
    """(frame,): within so many `periods` of a wave's way across the patches."""
    reach = periods * waves.wavelet.period
    first, last = np.nanquantile(waves.frame, [0.1, 0.9], axis=1)
    begun = np.searchsorted(np.sort(first - reach), np.arange(frames))
    ended = np.searchsorted(np.sort(last + reach), np.arange(frames))
    return begun > ended


def fainter_waves(waves: Detection, traces: Traces, patches: Patches, rivals: int) -> np.ndarray:
    """Their frames. What lies between a rhythm's cycles is a part of them."""
    is_taken = _is_near(waves, _OF_A_WAVE, traces.frames)
    if waves.are_cycles or (~is_taken).sum() < TO_KNOW_THE_NOISE * waves.wavelet.period:
        return np.empty(0)
    pauses = copy.copy(traces)
    pauses.is_missing = traces.is_missing | is_taken
    # The peak that regular waves make in the spectrum says nothing about their pauses.
    pauses.aperiodic = traces.aperiodic._replace(unlike_waves=traces.aperiodic.power)
    fainter = detect_with(waves.wavelet, pauses, patches, rivals)
    frames = np.nanmedian(fainter.frame, axis=1)
    may_be_a_rebound = _is_near(waves, _OF_ITS_REBOUND, traces.frames)
    return frames[~may_be_a_rebound[frames.astype(int)]]
