"""One rhythm over time: its amplitude, frequency, pattern, direction and speed."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from fieldfilter.waves.rhythms.bands import Field
from fieldfilter.waves.rhythms.change_points import pool
from fieldfilter.waves.rhythms.common_plane import RESOLVED, length_variance
from fieldfilter.waves.rhythms.patterns import (
    NONE,
    PLANE,
    UNIFORM,
    UNIFORM_SPREAD,
    Named,
    Namer,
)
from fieldfilter.waves.rhythms.planes import Beams, Planes, fit_planes
from fieldfilter.waves.rhythms.stretches import Stretches, find_stretches
from fieldfilter.waves.rhythms.templates import Templates

_LEAST_PHASE_SPREAD = 0.01  # radians over the sites; less is within any amplifier's tolerance
_LEEWAYS = (1, 4, 16)  # factors on the noise
_BLUR = 0.6  # of a track's bend: the error that the band-pass makes of it
_MARGIN = 1.2  # on the variance of k: a wave may drift, where the pooling expects jumps
_OFF_CENTRE = 0.5  # of the field's spread: how far from its middle the amplitude is centred
_NUMERICAL = 0.003  # relative error of a value that has no noise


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
    pattern: np.ndarray
    is_present: np.ndarray
    named: Named  # each sample's stretch
    field: Field  # with the common signal of electrodes restored
    rests_on_evenness: bool  # the reference hides its speed, unless its amplitude is even
    has_speed: bool = True


def _mean_over(values: np.ndarray, reach: int) -> np.ndarray:
    return uniform_filter1d(values.astype(float), 2 * reach + 1, axis=0, mode="reflect")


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


def _errors_of_change(
    k: np.ndarray, field: Field, positions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """While the wave vector changes, the sites' frequencies differ, and the filter blurs it.

    Returns the deviation of the frequency, and the covariance of k.
    """
    per_sample = np.gradient(_mean_over(k, round(field.oversampling)), axis=0)
    spread = np.atleast_2d(np.cov(positions.T))
    cycles = np.sqrt(np.einsum("si,ij,sj->s", per_sample, spread, per_sample))
    blur = _BLUR * per_sample * field.oversampling
    covariance = blur[:, None] * blur[..., None]
    # Noise moves k as much along itself as across, and a turn does not.
    along = length_variance(k, covariance).sum()
    across = (blur**2).sum() - along
    by_turning = max(across - along, 0) / (across + 1e-300)
    return _OFF_CENTRE * cycles / field.time[1], by_turning * covariance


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
    is_resolved = (k**2).sum(axis=1) > RESOLVED**2 * length_variance(k, covariance)
    travels = is_resolved & (phase_spread > _LEAST_PHASE_SPREAD)
    at_rest = np.where(phase_spread + phase_error < UNIFORM_SPREAD, UNIFORM, NONE)
    return np.where((pattern == PLANE) & ~travels, at_rest, pattern)


def _named(
    field: Field, stretches: Stretches, beams: Beams, templates: Templates, has_reference: bool
) -> Named:
    of_grid = beams.between_sites() if has_reference else beams.of_grid
    maps = stretches.maps[:, : of_grid.shape[1]].astype(np.complex64)
    maps /= np.linalg.norm(maps, axis=1, keepdims=True) + np.float32(1e-30)
    k = beams.grid[beams.best_points(maps, of_grid)]
    return Namer(stretches, field.phase_noise, templates, has_reference).name(k)


def _maps_and_names(
    field: Field,
    is_present: np.ndarray,
    counted: int,
    beams: Beams,
    templates: Templates,
    has_reference: bool,
) -> tuple[np.ndarray, Named]:
    """For each sample. The rhythm's other sources are noise to its pattern, and do not show beside
    its band. So if short stretches mostly have no pattern, longer ones are tried."""
    used = is_present | ~is_present.any()
    tried = []
    for leeway in _LEEWAYS:
        stretches = find_stretches(field, used, counted, leeway)
        of_stretches = _named(field, stretches, beams, templates, has_reference)
        named = Named._make(values[stretches.of_sample] for values in of_stretches)
        tried.append((stretches.maps[stretches.of_sample], named))
        if np.mean(named.pattern[used] != NONE) > 0.5:
            return tried[-1]
        if len(stretches.maps) == 1:
            break
    return tried[0]


def _restored(field: Field, maps: np.ndarray, named: Named, sites: int) -> tuple[Field, np.ndarray]:
    """The field and its maps, with the common signal that each map's pattern calls for."""
    differences = maps[:, :-1]
    power = (np.abs(differences) ** 2).sum(axis=1) + 1e-30
    course = (differences.conj() * field.values[:, :-1]).sum(axis=1) / power
    common = np.sqrt(sites) * named.common
    is_uniform = named.pattern == UNIFORM
    values = field.values.copy()
    values[:, -1] = np.where(is_uniform, values[:, -1], common * course)
    noise, phase_noise = (np.pad(one[:-1, :-1], (0, 1)) for one in (field.noise, field.phase_noise))
    restored = field._replace(values=values, noise=noise, phase_noise=phase_noise)
    return restored, np.column_stack([differences, common])


def track(
    field: Field,
    is_present: np.ndarray,
    counted: int,
    beams: Beams,
    templates: Templates,
    has_reference: bool,
) -> Track:
    """The rhythm was found in the first `counted` modes."""
    maps, named = _maps_and_names(field, is_present, counted, beams, templates, has_reference)
    sites = len(beams.positions)
    if has_reference:
        field, maps = _restored(field, maps, named, sites)
    lengths = np.linalg.norm(maps, axis=1) + 1e-30
    unit = maps / lengths[:, None]
    mean_amplitude = named.mean_amplitude / lengths
    pattern = np.where(is_present, named.pattern, NONE)
    is_plane = pattern == PLANE

    size = np.abs((unit.conj() * field.values).sum(axis=1)) + 1e-30
    size_sd = np.sqrt(((unit.conj() @ field.noise) * unit).sum(axis=1).real / 2)
    if has_reference:  # the restored part multiplies the noise of the rest
        size_sd /= np.where(named.pattern == UNIFORM, 1, 1 - np.abs(unit[:, -1]) ** 2 + 1e-12)
    f = _frequency(field, unit)
    f_sd = (field.noise_spread * size_sd / size).clip(max=field.noise_spread)
    f_sd = _with_blur(f_sd, f, field)

    planes = fit_planes(beams, field.values, field.phase_noise)
    precision = _k_precision(field, planes, is_plane)
    k, covariance, speed_log_sd = _pooled_k(planes.k, precision, f, f_sd, field.oversampling)
    of_reference = length_variance(k, named.reference_covariance) / ((k**2).sum(axis=1) + 1e-300)
    rests_on_evenness = is_plane.any() and np.median(of_reference[is_plane]) > RESOLVED**-2
    if has_reference:  # the restored part is that of a whole stretch, and does not wander with f
        wander = np.log(f / np.median(f[is_present | ~is_present.any()]))
        of_reference += (np.abs(unit[:, -1]) * wander) ** 2
    covariance *= _MARGIN
    uneven, blur = _errors_of_change(k, field, beams.positions)
    uneven *= is_plane
    # Where the rhythm is absent, most of what passes the filter is noise.
    beyond_the_noise = np.sqrt((size**2 - 2 * size_sd**2).clip(0))
    amplitude = mean_amplitude * np.where(is_present, size, beyond_the_noise)
    amplitude = np.where(is_plane, planes.amplitude / sites, amplitude)
    filtered_out = 1 - field.band.gain(f)
    relative_sd = np.sqrt(
        is_plane * of_reference + (uneven / f) ** 2 + filtered_out**2 + _NUMERICAL**2
    )
    amplitude_sd = np.hypot(size_sd * mean_amplitude, amplitude * relative_sd)
    if not has_reference:
        pattern = _with_uniform(pattern, k, covariance, beams.positions)
    return Track(
        A=amplitude,
        A_sd=_with_blur(amplitude_sd, amplitude, field),
        f=f,
        f_sd=np.sqrt(f_sd**2 + uneven**2 + (_NUMERICAL * f) ** 2),
        k=k,
        k_covariance=covariance + blur + named.reference_covariance,
        speed_log_sd=np.sqrt(speed_log_sd**2 + of_reference + (uneven / f) ** 2),
        own_k=planes.k,
        pattern=pattern,
        is_present=is_present,
        named=named,
        field=field,
        rests_on_evenness=bool(rests_on_evenness),
    )
