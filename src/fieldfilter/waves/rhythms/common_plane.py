"""A plane wave on electrodes, whose common signal is unknown.

The average reference leaves little of a long wave but a slope, and its speed then shows only in how
that slope bends. An uneven amplitude bends it too. So the amplitude is left free where the map
still resolves the wave. Elsewhere it is taken to be even, and the error allows for that.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fieldfilter.waves.rhythms.phase_fits import (
    Fit,
    PlaneErrors,
    fit_even_plane,
    fit_planes_of_parts,
)
from fieldfilter.waves.rhythms.templates import score

RESOLVED = 3  # standard deviations between a wave vector and zero, for the wave to travel
_IF_EVEN = 0.4  # the relative error of a speed that rests on an even amplitude: a factor of two
_TURNS_LESS = 4  # an error of the common signal turns a wave so much less than it lengthens it
_FEWEST_REGIONS = 8  # that a smooth residual is worth
_UNEVEN = 2  # times the misfit of the phases, that of the amplitudes shows them to be uneven


class CommonPlane(NamedTuple):
    fit: Fit
    covariance: np.ndarray  # (map, axis, axis): of the gradient


def _of_misfit(errors: PlaneErrors, positions: np.ndarray) -> np.ndarray:
    """The sandwich estimator. Residuals that neighbours share count for less."""
    moves = (errors.response * errors.residuals[:, None]).real
    _, nearest = KDTree(positions).query(positions, [2])
    power = (np.abs(errors.residuals) ** 2).sum(axis=1) + 1e-30
    alike = (errors.residuals * errors.residuals[:, nearest[:, 0]].conj()).real.sum(axis=1)
    correlation = (alike / power).clip(0, 1 - 1e-6)
    most = max(1, len(positions) / _FEWEST_REGIONS)
    redundancy = ((1 + correlation) / (1 - correlation)).clip(max=most)
    return redundancy[:, None, None] * moves @ moves.transpose(0, 2, 1)


def _covariance(
    errors: PlaneErrors, positions: np.ndarray, noise: np.ndarray, share: np.ndarray
) -> np.ndarray:
    of_noise = (errors.response @ noise @ errors.response.conj().transpose(0, 2, 1)).real / 2
    return share[:, None, None] * of_noise + _of_misfit(errors, positions)


def _along(vectors: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """(map, axis, axis): the covariance of errors in the vectors' lengths alone."""
    unit = vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300)
    return variance[:, None, None] * unit[:, None] * unit[..., None]


def length_variance(vectors: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The variance of the vectors' lengths."""
    unit = vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300)
    return np.einsum("si,sij,sj->s", unit, covariance, unit)


def fit_common_plane(
    z: np.ndarray, positions: np.ndarray, start: np.ndarray, noise: np.ndarray, share: np.ndarray
) -> CommonPlane:
    """A map's error has the covariance `noise` (site, site) times its `share` (map,).

    The error that is handed on is mostly one of the wave vector's length.
    """
    even = fit_even_plane(z, positions, start)
    one_part = np.zeros(len(positions), int)
    free, errors = fit_planes_of_parts(z, positions, one_part, even.gradient[:, 0], True)
    covariance = _covariance(errors, positions, noise, share)
    gradient = free.gradient[:, 0]
    variance = length_variance(gradient, covariance)
    is_resolved = (gradient**2).sum(axis=1) > RESOLVED**2 * variance
    is_resolved &= free.misfit(z) < even.misfit(z) * _UNEVEN

    is_uneven = 1 - score(z, even.phase) > (1 + _UNEVEN) * even.misfit(z)
    gap = np.linalg.norm(even.gradient[:, 0] - gradient, axis=1)
    is_biased = gap > 2 * np.sqrt(np.trace(covariance, axis1=1, axis2=2))
    fit = even.replaced_where(is_resolved & (is_uneven | is_biased), free)

    own = fit.gradient[:, 0]
    variance = np.where(is_resolved, variance, _IF_EVEN**2 * (own**2).sum(axis=1))
    turning = variance[:, None, None] / _TURNS_LESS**2 * np.eye(own.shape[1])
    return CommonPlane(fit, _along(own, variance) + turning)
