"""When a recording is loud at most frequencies at once, as it is while the subject moves.

A spindle, or any other rhythm, raises one or two octaves. Movement and a noisier stage raise all.
"""

import numpy as np
from scipy import fft, signal

_OCTAVES = 6
_QUIET = 0.2  # the quantile of the windows that stands for the usual level


def octave_powers(values: np.ndarray, window: int) -> np.ndarray:
    """(window, octave) of `values` (site, time), summed over sites. The windows overlap by half."""
    windows = np.lib.stride_tricks.sliding_window_view(values, window, axis=1)[:, :: window // 2]
    taper = signal.windows.hann(window, sym=False).astype(np.float32)
    spectra = fft.rfft((windows - windows.mean(axis=2, keepdims=True)) * taper)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0, dtype=float)
    lower_edges = 2 ** np.arange(_OCTAVES)
    return np.add.reduceat(power[:, : 2**_OCTAVES], lower_edges[lower_edges < power.shape[1]], 1)


def loudness(powers: np.ndarray, is_whole: np.ndarray) -> np.ndarray:
    """(window,): the factor by which more than half of the octaves exceed their usual power."""
    if not is_whole.any():
        return np.ones(len(powers))
    ratios = powers / (np.quantile(powers[is_whole], _QUIET, axis=0) + 1e-300)
    return np.quantile(ratios, 0.5, axis=1, method="lower")
