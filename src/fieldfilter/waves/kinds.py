"""Peaks that are no rhythms of their own: mains, and the harmonics of a sharp wave."""

import numpy as np

from fieldfilter.preparation.filtering import apparent_frequency
from fieldfilter.waves.bands import Field
from fieldfilter.waves.patterns import NONE, PLANE, STANDING
from fieldfilter.waves.peaks import Peak
from fieldfilter.waves.result import Rhythm

_MAINS = (50, 60)  # Hz
_MAINS_TOLERANCE = 0.003  # of its frequency
_HIGHEST_HARMONIC = 8
_LOCKED = 0.35
_MOST_SAMPLES = 2000


def is_mains_frequency(peak: Peak, rate: float, duration: float) -> bool:
    return is_mains(peak, np.array([NONE]), rate, duration)


def is_mains(peak: Peak, pattern: np.ndarray, rate: float, duration: float) -> bool:
    """A narrow line at 50 or 60 Hz, or at a multiple. One that sampling has folded down could
    be a rhythm by its frequency, and counts only if it does not travel."""
    stays = (pattern == PLANE).sum() <= 0.3 * (pattern != NONE).sum()
    for frequency in np.outer(_MAINS, range(1, 6)).ravel():
        apparent = apparent_frequency(frequency, rate)
        tolerance = max(_MAINS_TOLERANCE * frequency, 1 / duration)
        is_there = abs(peak.centre - apparent) < tolerance and peak.width < 3 * tolerance
        is_folded = apparent != frequency
        if is_there and (not is_folded or (stays and frequency in _MAINS and apparent > 2)):
            return True
    return False


def _locking(slow: Field, fast: Field, multiple: int, shapes: np.ndarray) -> tuple[float, float]:
    """How well the fast phase keeps to a `multiple` of the slow one, from 0 to 1: with one offset
    for all sites, and with an offset for each."""
    samples = np.unique(np.linspace(0, slow.time.size - 1, _MOST_SAMPLES).astype(int))
    time = slow.time[samples]
    nearest = np.rint(time / fast.time[1]).astype(int).clip(max=fast.time.size - 1)
    lower = slow.values[samples] @ shapes.T  # (sample, site)
    upper = fast.values[nearest] @ shapes.T
    beat = np.exp(2j * np.pi * (fast.carrier - multiple * slow.carrier) * time)
    expected = np.abs(lower) * np.exp(1j * multiple * np.angle(lower))
    relative = upper * expected.conj() * beat[:, None]
    by_site = relative.sum(axis=0) / np.abs(relative).sum()
    return abs(by_site.sum()), np.abs(by_site).sum()


def is_harmonic(
    slow: Rhythm, peak: Peak, field: Field, pattern: np.ndarray, shapes: np.ndarray
) -> bool:
    """Whether `peak` is one of `slow`. A whole ratio is not enough: it can come by chance."""
    ratio = peak.centre / slow.peak.centre
    multiple = round(ratio)
    is_whole = 2 <= multiple <= _HIGHEST_HARMONIC and abs(ratio / multiple - 1) < 0.1
    wanders_along = peak.width > 0.5 * slow.peak.width
    if not (is_whole and wanders_along):
        return False
    by_chance = 2 / np.sqrt(slow.field.time.size / slow.field.oversampling)
    everywhere, site_by_site = _locking(slow.field, field, multiple, shapes)
    # A patchy nonlinearity scrambles a harmonic's pattern; a rhythm of its own would have one.
    is_scrambled = np.isin(pattern, (STANDING, NONE)).mean() > 0.7
    return everywhere > np.clip(by_chance, _LOCKED, 0.6) or (is_scrambled and site_by_site > 0.5)
