"""The stretches of time in which a rhythm keeps one pattern, and that pattern with little noise.

A stretch is one complex map times a course in time. Neighbouring stretches are merged, the most
alike first, for as long as a likelihood-ratio test allows one map for both. A steady wave then
becomes one long stretch, across any pauses, and a fickle one is followed cycle by cycle.
"""

from typing import NamedTuple

import numpy as np

from fieldfilter.waves.rhythms.bands import Field, cautious, leading_filters

_FILTERS = 12  # enough to tell planes of any direction from each other
_DIFFERENT = 4  # standard deviations of what noise alone loses by a merger


class Stretches(NamedTuple):
    of_sample: np.ndarray  # (sample,): its stretch, or the nearest one if the rhythm is absent
    maps: np.ndarray  # (stretch, mode), of length 1
    noise_share: np.ndarray  # (stretch,): a map's error has the field's noise covariance times this


def _merged(vectors: np.ndarray, most_loss: float) -> tuple[np.ndarray, np.ndarray]:
    """Each stretch's first sample, and its leading singular vector times the singular value."""
    starts = np.arange(len(vectors))
    while len(vectors) > 1:
        energy = (np.abs(vectors) ** 2).sum(axis=1)
        overlap = (vectors[:-1] * vectors[1:].conj()).sum(axis=1)
        half_gap = (energy[:-1] - energy[1:]) / 2
        loss = (energy[:-1] + energy[1:]) / 2 - np.hypot(half_gap, np.abs(overlap))
        beside = np.pad(loss, 1, constant_values=np.inf)
        first = np.flatnonzero((loss < most_loss) & (loss < beside[:-2]) & (loss <= beside[2:]))
        if not first.size:
            break
        angle = np.arctan2(np.abs(overlap[first]), half_gap[first])[:, None] / 2
        turn = np.exp(1j * np.angle(overlap[first]))[:, None]
        vectors[first] = np.cos(angle) * vectors[first] + np.sin(angle) * turn * vectors[first + 1]
        vectors = np.delete(vectors, first + 1, axis=0)
        starts = np.delete(starts, first + 1)
    return starts, vectors


def find_stretches(field: Field, is_present: np.ndarray, counted: int, leeway: float) -> Stretches:
    """Only the first `counted` modes decide; the maps hold all. `leeway` multiplies the noise."""
    values = field.values[is_present].astype(complex)
    noise = cautious(field.phase_noise[:counted, :counted])
    filters = leading_filters(values[:, :counted], noise, _FILTERS)
    filtered = values[:, :counted] @ filters
    of_noise = filters.T @ noise @ filters.conj()
    most_loss = np.trace(of_noise).real + _DIFFERENT * np.linalg.norm(of_noise)
    starts, leading = _merged(filtered.copy(), leeway * field.oversampling * most_loss)
    lengths = np.diff(starts, append=len(values))
    own = np.repeat(np.arange(starts.size), lengths)

    # Each mode is regressed on the stretch's course, less the noise that the two share.
    leading /= np.linalg.norm(leading, axis=1, keepdims=True) + 1e-300
    course = (filtered * leading[own].conj()).sum(axis=1)
    energy = np.add.reduceat(np.abs(course) ** 2, starts) + 1e-300
    weights = leading @ filters.conj().T
    shared = weights @ field.phase_noise[:, :counted].T * lengths[:, None]
    noise_energy = (shared[:, :counted] * weights.conj()).sum(axis=1).real + 1e-300
    shared *= np.minimum(1, energy / noise_energy / 2)[:, None]  # a weak stretch must keep half
    maps = np.add.reduceat(values * course.conj()[:, None], starts) - shared
    size = np.linalg.norm(maps, axis=1) + 1e-300

    nearest = np.interp(np.arange(is_present.size), np.flatnonzero(is_present), own)
    noise_share = np.minimum(lengths, field.oversampling) * energy / size**2
    return Stretches(np.rint(nearest).astype(int), maps / size[:, None], noise_share)
