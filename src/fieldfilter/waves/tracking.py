"""One rhythm over time: its amplitude, frequency, pattern, direction and speed."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from fieldfilter.waves import patterns
from fieldfilter.waves.bands import Field
from fieldfilter.waves.partitions import pool
from fieldfilter.waves.patterns import NONE, PLANE, UNIFORM, Templates
from fieldfilter.waves.planes import Beams, Planes, fit_planes

_PRESENT = 2.0  # standard deviations by which the power must exceed the noise's
_NOISE_ERROR = 1.2  # the noise's own level is known only so well
LEAST_COVERAGE = 0.4
_RESOLVED = 3.0  # standard deviations between k and zero, for a wave to travel
_LEAST_PHASE_SPREAD = 0.01  # radians over the sites; less is within any amplifier's tolerance
_MOST_UNIFORM_SPREAD = 0.4
_BLUR = 0.6
_MARGIN = 1.2  # on the variance of k: a wave may drift, where the pooling expects jumps
_NUMERICAL = 0.003  # relative error of a wave vector that has no noise


class Track(NamedTuple):
    """Each is (sample,), unless it says otherwise."""

    A: np.ndarray
    A_sd: np.ndarray
    f: np.ndarray
    f_sd: np.ndarray
    k: np.ndarray  # (sample, axis), pooled
    k_covariance: np.ndarray  # (sample, axis, axis)
    speed_log_sd: np.ndarray
    own_k: np.ndarray  # (sample, axis), from that sample alone
    planarity: np.ndarray
    pattern: np.ndarray


def _mean_over(values: np.ndarray, reach: int) -> np.ndarray:
    return uniform_filter1d(values.astype(float), 2 * reach + 1, axis=0, mode="reflect")


def _is_present(field: Field, reach: int) -> np.ndarray:
    """Whether the field has more power than the noise alone would give it.

    Smooth noise looks like a plane wave too, so a pattern alone proves nothing.
    """
    sizes, directions = np.linalg.eigh(field.noise)
    weights = 1 / (sizes + 0.3 * sizes.max())  # so that one noisy mode does not hide the others
    power = np.abs(field.values @ directions.conj().astype(np.complex64)) ** 2 @ weights
    expected = sizes @ weights
    reach = max(reach, round(field.oversampling / 2))
    scatter = np.linalg.norm(sizes * weights) / np.sqrt(
        max(1, (2 * reach + 1) / field.oversampling)
    )
    lately = _mean_over(power, reach) > _NOISE_ERROR * expected + _PRESENT * scatter
    return lately & (power > 0.8 * expected) & (field.coverage > LEAST_COVERAGE)


def _commonest(pattern: np.ndarray, reach: int) -> np.ndarray:
    """Averaging across a change of direction makes a brief pattern that was never there."""
    return _mean_over(pattern[:, None] == np.arange(NONE + 1), reach).argmax(axis=1)


def _frequency(field: Field, unit: np.ndarray) -> np.ndarray:
    """How fast the field turns, seen through each sample's own pattern."""
    values = field.values
    own = (unit.conj() * values).sum(axis=1)
    ahead = (unit[:-1].conj() * values[1:]).sum(axis=1) * own[:-1].conj()
    behind = (unit[1:].conj() * values[:-1]).sum(axis=1).conj() * own[1:]
    turn = np.append(ahead, 0) + np.append(0, behind)
    f = field.carrier + np.angle(turn) / (2 * np.pi * field.time[1])
    return f.clip(field.carrier / 4)


def _with_blur(sd: np.ndarray, values: np.ndarray, field: Field) -> np.ndarray:
    """The filter blurs quick changes, so a band widens where its track bends."""
    bend = values - _mean_over(values, round(field.oversampling))
    return np.sqrt(sd**2 + _BLUR**2 * _mean_over(bend**2, 1))


def length_variance(vectors: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The variance of the vectors' lengths."""
    unit = vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300)
    return np.einsum("si,sij,sj->s", unit, covariance, unit)


def _k_precision(field: Field, planes: Planes, is_plane: np.ndarray) -> np.ndarray:
    """Weighting a sample by its own power would favour noise that happens to add to it."""
    power = planes.amplitude**2
    power = np.minimum(2 * power, _mean_over(power, round(field.oversampling)))
    power = np.maximum(power - planes.noise, 0.1 * power) + 1e-30
    covariance = planes.covariance / power[:, None, None]
    floor = (_NUMERICAL * np.linalg.norm(planes.k, axis=1)) ** 2 + 1e-14
    covariance += floor[:, None, None] * np.eye(planes.k.shape[1])
    weight = is_plane * field.coverage.clip(0, 1) ** 2
    return np.linalg.inv(covariance) * weight[:, None, None]


def _pooled_k(
    k: np.ndarray, precision: np.ndarray, f: np.ndarray, f_sd: np.ndarray, oversampling: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The wave vector, its covariance, and the deviation of the speed's logarithm.

    As the frequency wanders, a wave may keep its wavelength or its speed. Evidence says which.
    """
    f_variance = (f_sd / f) ** 2
    f_errors = f_variance[:, None, None] * k[:, None] * k[..., None]
    as_k = pool(k, precision, oversampling)
    as_slowness = pool(k / f[:, None], precision * f[:, None, None] ** 2, oversampling)
    if as_k.log_evidence >= as_slowness.log_evidence:
        variance = length_variance(as_k.mean, as_k.covariance) / (
            (as_k.mean**2).sum(axis=1) + 1e-300
        )
        return as_k.mean, as_k.covariance, np.sqrt(variance + f_variance)
    k = as_slowness.mean * f[:, None]
    covariance = as_slowness.covariance * f[:, None, None] ** 2
    variance = length_variance(k, covariance) / ((k**2).sum(axis=1) + 1e-300)
    return k, covariance + f_errors, np.sqrt(variance)


def _with_uniform(
    pattern: np.ndarray, k: np.ndarray, covariance: np.ndarray, positions: np.ndarray
) -> np.ndarray:
    """A plane wave whose k may be zero does not travel. It is uniform if k is surely small."""
    spread = (2 * np.pi) ** 2 * np.atleast_2d(np.cov(positions.T))
    phase_spread = np.sqrt(np.einsum("si,ij,sj->s", k, spread, k))
    phase_error = np.sqrt(np.einsum("ij,sij->s", spread, covariance))
    is_resolved = (k**2).sum(axis=1) > _RESOLVED**2 * length_variance(k, covariance)
    travels = is_resolved & (phase_spread > _LEAST_PHASE_SPREAD)
    at_rest = np.where(phase_spread + phase_error < _MOST_UNIFORM_SPREAD, UNIFORM, NONE)
    return np.where((pattern == PLANE) & ~travels, at_rest, pattern)


def track(field: Field, beams: Beams, templates: Templates) -> Track:
    reach = patterns.averaging_reach(field)
    unit = patterns.unit_fields(field.values, reach)
    planes = fit_planes(beams, field.values, field.phase_noise)
    unit_k = fit_planes(beams, unit, field.noise).k if reach else planes.k
    shapes = templates.name(unit, unit_k)
    pattern = np.where(_is_present(field, reach), _commonest(shapes.pattern, 2 * reach), NONE)
    is_plane = pattern == PLANE

    size = np.abs((unit.conj() * field.values).sum(axis=1)) + 1e-30
    size_sd = np.sqrt(((unit.conj() @ field.noise) * unit).sum(axis=1).real / 2)
    sites = len(beams.positions)
    f = _frequency(field, unit)
    f_sd = (field.noise_spread * size_sd / size).clip(max=field.noise_spread)
    f_sd = _with_blur(f_sd, f, field)
    precision = _k_precision(field, planes, is_plane)
    k, covariance, speed_log_sd = _pooled_k(planes.k, precision, f, f_sd, field.oversampling)
    covariance *= _MARGIN
    amplitude = np.where(is_plane, planes.amplitude / sites, size * shapes.mean_amplitude)
    return Track(
        A=amplitude,
        A_sd=_with_blur(size_sd * shapes.mean_amplitude, amplitude, field),
        f=f,
        f_sd=f_sd,
        k=k,
        k_covariance=covariance,
        speed_log_sd=speed_log_sd,
        own_k=planes.k,
        planarity=shapes.planarity,
        pattern=_with_uniform(pattern, k, covariance, beams.positions),
    )
