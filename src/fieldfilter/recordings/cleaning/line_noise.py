"""The spectrum of a few sites, and any strong, narrow line that is the same at all of them.

A rhythm of the cortex wanders in frequency, and reaches the sites at different times. Mains and
the heartbeat hardly do either.
"""

from typing import NamedTuple

import numpy as np
from scipy import signal

from fieldfilter.base.frames import Stream, spans
from fieldfilter.base.gaps import centred

_SITES = 32
_MOST_FRAMES = 2**14
_STRONG = 0.1  # of the variance
_NARROW = 0.05  # of its frequency, to either side
_STEADY = 0.01  # of its frequency: the most that a line wanders; a rhythm wanders by several %
_IN_STEP = 0.99  # 1 if the sites have one phase
PULSE = (5, 13)  # Hz: the heart rates of rats and mice
_SLOWEST = 0.8  # Hz: a human heart at rest


class Spectrum(NamedTuple):
    frequency: np.ndarray
    power: np.ndarray  # (frequency,): the mean over sites
    shared: np.ndarray  # (frequency, site): each site's cross-spectrum with the sites' mean


def opening_spectrum(movie: Stream, cortex: np.ndarray, rate: float) -> Spectrum:
    """Welch's estimate, from the first frames of sites that are spread over the cortex."""
    on_cortex = np.flatnonzero(cortex)
    sites = on_cortex[np.unique(np.linspace(0, on_cortex.size - 1, _SITES).astype(int))]
    frames = min(movie.shape[0], _MOST_FRAMES)
    parts = [
        movie.read(span.start, span.stop).reshape(-1, cortex.size)[:, sites]
        for span in spans((frames, *movie.shape[1:]))
    ]
    traces = centred(np.concatenate(parts))  # (time, site)
    length = max(frames // 2, min(frames, 16))
    overlap = length - length // 2
    welch = {"window": np.hanning(length), "noverlap": overlap, "detrend": False, "axis": 0}
    frequency, power = signal.welch(traces, rate, **welch)
    _, shared = signal.csd(traces.mean(axis=1, keepdims=True), traces, rate, **welch)
    if length % 2 == 0:
        power[-1] *= 2  # the bin at the Nyquist frequency is half as wide as the others
    return Spectrum(frequency[1:], power[1:].mean(axis=1), shared[1:])


def common_lines(spectrum: Spectrum, is_optical: bool) -> list[float]:
    """Hz. The pulse shows in light, and there a line may wander at a rodent's heart rate."""
    lines = []
    frequency, power, shared = spectrum
    unexplained = np.where(frequency >= _SLOWEST, power, 0)
    for _ in range(5):
        centre = frequency[unexplained.argmax()]
        half_width = max(_NARROW * centre, 2.1 * frequency[0])
        in_line = np.abs(frequency - centre) <= half_width
        around = np.abs(frequency - centre) <= 4 * half_width
        is_strong = unexplained[in_line].sum() > _STRONG * power.sum()
        is_narrow = power[in_line].sum() > 0.8 * power[around].sum() and half_width < centre / 4
        by_site = shared[in_line].sum(axis=0)
        is_in_step = np.abs(by_site.sum()) > _IN_STEP * np.abs(by_site).sum()
        if not (is_strong and is_narrow and is_in_step):
            unexplained[in_line] = 0
            continue
        middle = np.average(frequency[in_line], weights=power[in_line])
        is_at_the_top = np.abs(frequency - middle) <= max(_STEADY * middle, 1.5 * frequency[0])
        is_steady = power[is_at_the_top].sum() > 0.8 * power[in_line].sum()
        if is_steady or (is_optical and PULSE[0] <= middle <= PULSE[1]):
            lines.append(float(middle))
        unexplained[in_line] = 0
    return lines
