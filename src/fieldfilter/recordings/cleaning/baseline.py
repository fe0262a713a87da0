"""The slow course of the light, which is not activity: a straight line, and bleaching.

Bleaching is a sum of decaying exponentials. Such a sum bends one way only, so unlike a polynomial
or a high-pass filter it cannot follow a slow rhythm. Its shape is fitted once, to the mean over
the cortex, and each pixel then takes its own amount of it.
"""

import numpy as np

from fieldfilter.base.frames import Stream
from fieldfilter.recordings.cleaning.pixels import PixelStatistics

_BLOCKS = 60
_DECAYS = np.geomspace(0.02, 1, 10)  # time constants, as fractions of the recording
_LEAST_EXPLAINED = 0.4  # of the slow variance that a straight line leaves
_LEAST_BEND = 0.15  # of a pixel's deviation


def _block_means(values: np.ndarray) -> np.ndarray:
    return np.array([block.mean(axis=0) for block in np.array_split(values, _BLOCKS)])


def _bleaching(trace: np.ndarray, deviation: float) -> np.ndarray | None:
    """The curve (time,), if the trace clearly has one. A lamp that warms up bends the other way."""
    present = np.flatnonzero(~np.isnan(trace))
    if present.size < 2 * _BLOCKS:
        return None
    from scipy.optimize import nnls  # slow to import, and voltages do without

    age = (np.arange(trace.size) - present[0]).clip(0) / np.ptp(present)
    decays = np.transpose([_block_means(np.exp(-age[present] / decay)) for decay in _DECAYS])
    line = np.vander(_block_means(age[present]), 2)
    without_line = np.eye(_BLOCKS) - line @ np.linalg.pinv(line)
    bend = without_line @ _block_means(trace[present])
    fits = [nnls(without_line @ decays, sign * bend, maxiter=1000) for sign in (1, -1)]
    amounts, misfit = min(fits, key=lambda fit: fit[1])
    explained = bend @ bend - misfit**2
    if explained <= max(_LEAST_EXPLAINED * bend @ bend, _BLOCKS * (_LEAST_BEND * deviation) ** 2):
        return None
    curve = sum(
        amount * np.exp(-age / decay) for amount, decay in zip(amounts, _DECAYS, strict=True)
    )
    return curve / amounts.sum()


def baseline_curves(trace: np.ndarray, deviation: float, detrend: bool) -> np.ndarray:
    """(curve, time): a constant; with `detrend`, a line; and bleaching if there is any."""
    constant = np.ones(trace.size)
    if not detrend:
        return constant[None]
    line = np.linspace(-1, 1, trace.size)
    bleaching = _bleaching(trace, deviation)
    return np.array([constant, line] if bleaching is None else [constant, line, bleaching])


def relative_change(
    movie: Stream, curves: np.ndarray, pixels: PixelStatistics, offset: float | None
) -> Stream:
    """Each pixel less its baseline. With a camera's `offset`, also divided by its light: dF/F."""
    has_bleaching = len(curves) > 2

    def read(start: int, stop: int) -> np.ndarray:
        baseline = np.tensordot(curves[:, start:stop].T, pixels.weights, 1)
        change = movie.read(start, stop) - baseline
        if offset is not None:
            # What bleaches is the dye, so the activity's own signal fades with it.
            light = baseline if has_bleaching else pixels.mean
            with np.errstate(invalid="ignore", divide="ignore"):  # outside the cortex
                change /= light - offset
        return change

    return Stream(read, movie.shape)
