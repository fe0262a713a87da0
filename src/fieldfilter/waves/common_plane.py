"""A plane wave on electrodes, whose common signal is unknown.

The average reference leaves little of a long wave but a slope, and its speed then shows only in how
that slope bends. An uneven amplitude bends it too. So the amplitude is left free where the map
still resolves the wave. Elsewhere it is taken to be even, and the error allows for that.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fieldfilter.waves.phase_fits import Fit, PlaneErrors, fit_even_plane, fit_planes_of_parts
from fieldfilter.waves.templates import score

RESOLVED = 3  # standard deviations between a wave vector and zero, for the wave to travel
IF_EVEN = 0.4  # the relative error of a speed that rests on an even amplitude: a factor of two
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


def fit_common_plane(
    z: np.ndarray, positions: np.ndarray, start: np.ndarray, noise: np.ndarray, share: np.ndarray
) -> CommonPlane:
    """A map's error has the covariance `noise` (site, site) times its `share` (map,)."""
    even = fit_even_plane(z, positions, start)
    one_part = np.zeros(len(positions), int)
    free, errors = fit_planes_of_parts(z, positions, one_part, even.gradient[:, 0], True)
    covariance = _covariance(errors, positions, noise, share)
    # The tracking counts the error that there would be if c were known. Only the rest is added.
    restored = z + free.common[:, None]
    _, if_known = fit_planes_of_parts(restored, positions, one_part, free.gradient[:, 0], False)
    of_common = errors._replace(response=errors.response - if_known.response)

    gradient = free.gradient[:, 0]
    squared = (gradient**2).sum(axis=1)
    is_resolved = squared**2 > RESOLVED**2 * np.einsum(
        "si,sij,sj->s", gradient, covariance, gradient
    )
    is_resolved &= free.misfit(z) < even.misfit(z) * _UNEVEN
    is_uneven = 1 - score(z, even.phase) > (1 + _UNEVEN) * even.misfit(z)
    is_biased = ((even.gradient[:, 0] - gradient) ** 2).sum(axis=1) > 2**2 * np.trace(
        covariance, 0, 1, 2
    )
    fit = even.unless(is_resolved & (is_uneven | is_biased), free)

    own = fit.gradient[:, 0]
    if_even = IF_EVEN**2 * own[:, None] * own[..., None]
    if_even += (
        (IF_EVEN / RESOLVED) ** 2 * (own**2).sum(axis=1)[:, None, None] * np.eye(own.shape[1])
    )
    covariance = np.where(
        is_resolved[:, None, None], _covariance(of_common, positions, noise, share), if_even
    )
    return CommonPlane(fit, covariance)
