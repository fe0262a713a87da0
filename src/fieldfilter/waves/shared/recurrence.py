"""Waves that follow each other without a pause, though too irregularly for a clear spectral peak.

Gaussian noise waxes and wanes: in any band, its power is exponentially distributed over time. Waves
of one size are steadier than that. They also travel in one way throughout, as noise does not.
"""

import numpy as np
from scipy import fft, special

from fieldfilter.waves.shared.peak_search import LEAST_CYCLES, evidence_of_travel
from fieldfilter.waves.shared.spectra import TAPERED, Spectrum, smoothed

REACH = 2.2  # the ratio of the band's edges to its centre: it holds waves whose intervals vary
_SHAPES = np.geomspace(1, 100, 60)  # of a gamma distribution; 1 is the exponential
_STEADY = 2  # nats
_STEADY_AND_TRAVELLING = 11


def _steadiness(transform: np.ndarray, centre: int) -> float:
    """The log likelihood ratio for a steadier power than noise has, in the band about `centre`."""
    bins = np.arange(1, min(transform.size, int(centre * REACH**1.5)))
    gain = np.exp(-((np.log(bins / centre) / np.log(REACH)) ** 4))
    power = np.abs(fft.ifft(transform[bins] * gain, 2 * bins.size)) ** 2 + 1e-30
    tapered = 1 + int(TAPERED * power.size)
    power = power[tapered:-tapered]
    level = smoothed(np.abs(transform) ** 2, 0.3)[bins] * gain**2 + 1e-30
    independent = (1 - 2 * TAPERED) * level.sum() ** 2 / (level**2).sum()
    spread = np.log(power.mean()) - np.log(power).mean()
    ratios = _SHAPES * np.log(_SHAPES) - special.gammaln(_SHAPES) - (_SHAPES - 1) * (spread + 1)
    return float(independent * ratios.max())


def recurring_bin(spectrum: Spectrum) -> int | None:
    """The centre of the first mode's strongest octave, if waves recur there."""
    transform = spectrum.first_mode
    if transform is None or transform.size < 4 * LEAST_CYCLES:
        return None
    per_octave = smoothed(np.abs(transform) ** 2 * np.arange(transform.size), 0.3)
    centre = int(per_octave.argmax())
    if not 2 * LEAST_CYCLES <= centre < transform.size / REACH:
        return None
    steadiness = _steadiness(transform, centre)
    travel = evidence_of_travel(spectrum, centre / REACH, centre * REACH)
    return centre if steadiness > _STEADY and steadiness + travel > _STEADY_AND_TRAVELLING else None
