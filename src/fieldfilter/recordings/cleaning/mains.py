"""Mains in a spectrum: a narrow line at 50 or 60 Hz, or at a multiple."""

import numpy as np

from fieldfilter.recordings.cleaning.filtering import apparent_frequency

_MAINS = (50, 60)  # Hz
_MULTIPLES = 5
_TOLERANCE = 0.003  # of its frequency: the grid keeps within 0.2 Hz, and a rhythm never does
_BESIDE = 0.05  # of its frequency: the bins to either side that a line is compared with
_PROMINENCE = 5  # of a line over their median


def _tolerance(frequency: float, bin_width: float) -> float:
    return max(_TOLERANCE * frequency, bin_width)


def mains_lines(frequency: np.ndarray, power: np.ndarray) -> list[tuple[int, int]]:
    """The first bin of each line, and the one after its last. It may stand on any hump."""
    lines = []
    for centre in np.unique(np.outer(_MAINS, range(1, _MULTIPLES + 1))):
        tolerance = _tolerance(centre, frequency[1])
        distance = np.abs(frequency - centre)
        if centre + 2 * tolerance >= frequency[-1] or frequency[1] > _BESIDE * centre:
            continue
        beside = np.median(power[distance <= max(_BESIDE * centre, 10 * tolerance)])
        shoulders = power[(distance > 2 * tolerance) & (distance <= 4 * tolerance)].mean()
        if power[distance <= tolerance].mean() > _PROMINENCE * max(beside, shoulders):
            is_ordinary = (power < 2 * beside) & (distance > tolerance)
            start = np.flatnonzero(is_ordinary & (frequency < centre)).max(initial=1)
            stop = np.flatnonzero(is_ordinary & (frequency > centre)).min(initial=power.size - 1)
            lines.append((int(start), int(stop) + 1))
    return lines


def is_at_mains(line: float, bin_width: float) -> bool:
    """A line that sampling has folded could be a rhythm, and does not count."""
    return any(abs(line - mains) <= _tolerance(mains, bin_width) for mains in _MAINS)


def without_line(power: np.ndarray, start: int, stop: int) -> np.ndarray:
    beside = np.append(power[max(1, 2 * start - stop) : start], power[stop : 2 * stop - start])
    return np.concatenate([power[:start], np.full(stop - start, beside.mean()), power[stop:]])


def is_smeared_mains(centre: float, width: float) -> bool:
    """Gaps, and a contact that comes and goes, spread the line over the bins beside it."""
    return any(abs(centre - mains) < width < 2 * _BESIDE * mains for mains in _MAINS)


def may_be_folded_mains(centre: float, width: float, rate: float, duration: float) -> bool:
    """Whether a line is where sampling would fold mains down to. A rhythm could be there too."""
    for mains in _MAINS:
        apparent = apparent_frequency(mains, rate)
        tolerance = _tolerance(mains, 1 / duration)
        is_resolved = apparent > 10 * tolerance
        if is_resolved and abs(centre - apparent) < tolerance and width < 3 * tolerance:
            return True
    return False
