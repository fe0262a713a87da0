"""Whether a peak is only a part of a slower wave's sharp shape.

A sharp wave's fast part is locked in phase to powers of its slower part, whether the waves are
periodic or not. That is its bicoherence. Each site's phase offset is learnt from one half of the
recording and tested on the other, since two rhythms can keep step for a while by chance.
"""

import numpy as np
from scipy import fft

from fieldfilter.waves.shared.circular import effective_count
from fieldfilter.waves.shared.peaks import Peak
from fieldfilter.waves.shared.spectra import Transforms

_HIGHEST = 12  # multiple of a fundamental
_WIDE, _NARROW = 1.25, 1.06  # ratios of a band's edges to its centre, for a hump and for a line
_SITES = 12  # more would only cost time
_LOCKED = 0.4  # the mean cosine of the phase errors; a rhythm that is merely nested has less
_RAYLEIGH = 5  # its statistic, at p = 0.001


def is_locked(signal: np.ndarray, predicted: np.ndarray) -> bool:
    """Both are analytic signals (sample, site)."""
    first, second = np.array_split(signal * predicted.conj(), 2)
    halves = first @ second.mean(axis=0).conj(), second @ first.mean(axis=0).conj()
    agreement = np.concatenate(halves)
    if not agreement.any():
        return False
    agreement /= np.abs(agreement).sum()
    locking = agreement.real.sum()
    independent = effective_count(agreement) / agreement.size / (np.abs(agreement) ** 2).sum()
    return bool(locking > _LOCKED and independent * locking**2 > _RAYLEIGH)


def is_harmonic(
    peak: Peak, transforms: Transforms, shapes: np.ndarray, lowest: float, fundamentals: list[float]
) -> bool:
    """Of all that lies between `lowest` and the peak, or of one of the `fundamentals`, in Hz."""
    f = peak.centre
    bin_width = transforms.rate / transforms.missing.size
    is_a_line = max(5 * peak.width, 10 * bin_width) < 2 * (_NARROW - 1) * f
    ratio = _NARROW if is_a_line else _WIDE
    shapes = shapes[:: 1 + len(shapes) // _SITES]
    start, stop = np.searchsorted(transforms.frequency, [f / ratio, f * ratio])
    spectra = shapes @ transforms.values[: shapes.shape[1], :stop]
    spectra *= np.sqrt(np.arange(stop, dtype=np.float32) / stop)  # so that 1/f noise is white
    count = fft.next_fast_len(2 * int(stop))
    samples = fft.next_fast_len(max(4, int(stop - start)))
    recorded = max(2, samples * transforms.missing.size // transforms.length)

    def own_band(spectrum: np.ndarray) -> np.ndarray:
        return fft.ifft(spectrum[:, start:stop], samples).T[:recorded].astype(complex)

    def raised(low: float, high: float, multiple: int) -> np.ndarray:
        frequency = transforms.frequency[:stop]
        slow = fft.ifft(spectra * ((low <= frequency) & (frequency < min(high, f / _WIDE))), count)
        size = np.abs(slow) + np.float32(1e-30)
        return own_band(fft.fft(size * (slow / size) ** multiple))

    tried = [(max(lowest, f / _HIGHEST), f, multiple) for multiple in (2, 3)]
    tried += [(one / ratio, one * ratio, round(f / one)) for one in fundamentals]
    signal = own_band(spectra)
    return any(is_locked(signal, raised(*one)) for one in tried if 2 <= one[2] <= _HIGHEST)
