"""A rhythm across the cortex: its usual amplitude, delay and local velocity, and a few cycles."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fieldfilter.waves.shared.sites import drawn_positions, spread_out

_ARROWS = 70  # more would crowd a figure
_NEIGHBOURS = 0.06  # of the sites, in a local fit
_FEWEST_NEIGHBOURS = 6  # two for each number of a plane
_SAME_DIRECTION = 45  # degrees to either side, which flattens the mean delays by at most a tenth
_CYCLES = 3  # in an animation
_FRAMES_PER_CYCLE = 12  # enough for smooth motion


class RhythmMap(NamedTuple):
    """Sites are those of a flattened frame; the ones that were not used hold NaN."""

    amplitude: np.ndarray  # (site,), in that time
    delay: np.ndarray  # (site,), s, after the mean over the sites
    share: float  # of the rhythm's time in which it has this pattern
    places: np.ndarray  # (arrow, axis), as drawn
    velocity: np.ndarray  # (arrow, axis), mm/s


class Clip(NamedTuple):
    time: np.ndarray  # (frame,)
    values: np.ndarray  # (frame, site)


def _shapes(waves: xr.Dataset) -> np.ndarray:
    """(mode, site)"""
    return waves.mode_shape.values.reshape(waves.sizes["mode"], -1)


def rhythm_field(waves: xr.Dataset, rhythm: int) -> tuple[np.ndarray, np.ndarray]:
    """The times (sample,) and the complex values (sample, mode) of one rhythm."""
    own = waves.sample_rhythm.values == rhythm
    return waves.sample_time.values[own], (waves.field_real + 1j * waves.field_imag).values[own]


def _local_wave_vectors(positions: np.ndarray, z: np.ndarray, at: np.ndarray) -> np.ndarray:
    """(arrow, axis): the slope of the phase over the sites near each of `at`."""
    count = max(_FEWEST_NEIGHBOURS, int(_NEIGHBOURS * len(z) / 2))
    slopes = []
    for site in at:
        offsets = positions - positions[site]
        near = np.argsort(np.linalg.norm(offsets, axis=1))[:count]
        design = np.column_stack([np.ones(near.size), offsets[near]])
        plane, *_ = np.linalg.lstsq(design, np.angle(z[near] * z[site].conj()))
        slopes.append(plane[1:])
    return -np.array(slopes) / (2 * np.pi)


def _is_typical(pattern: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """The moments of the commonest pattern; for a plane wave, those near its commonest direction.

    Waves in other directions would flatten the mean delays, and make the arrows too fast.
    """
    names, counts = np.unique(pattern[pattern != "none"], return_counts=True)
    if not names.size:
        return np.ones(pattern.size, bool)
    commonest = names[counts.argmax()]
    if commonest != "plane":
        return pattern == commonest
    headings = np.radians(np.arange(0, 360, 10))
    cosines = np.cos(np.radians(direction) - headings[:, None])
    is_near = cosines > np.cos(np.radians(_SAME_DIRECTION))
    return is_near[np.where(is_near, cosines, 0).sum(axis=1).argmax()]


def _plane_phase(moments: xr.Dataset) -> np.ndarray:
    """(site,): of their mean plane wave, if any. Delays are unwrapped about it."""
    positions = drawn_positions(moments)
    heading = np.exp(1j * np.radians(moments.direction.values))
    k = np.nan_to_num(np.abs(moments.nu.values) * heading).mean()
    return -2 * np.pi * positions @ np.array([k.real, k.imag])[: positions.shape[1]]


def rhythm_map(waves: xr.Dataset, rhythm: int) -> RhythmMap:
    """Of the time in which it is present, if there is any. Each moment counts alike."""
    time, field = rhythm_field(waves, rhythm)
    frames = np.searchsorted(waves.time.values, time).clip(max=waves.time.size - 1)
    is_present = waves.present[rhythm].values[frames]
    if is_present.any():
        field, frames = field[is_present], frames[is_present]
    is_typical = _is_typical(
        waves.pattern[rhythm].values[frames], waves.direction[rhythm].values[frames]
    )
    sizes = np.linalg.norm(field[is_typical], axis=1, keepdims=True) + 1e-30
    typical = field[is_typical] / sizes * np.median(sizes)
    shapes = _shapes(waves)
    covariance = typical.T @ typical.conj() / len(typical)
    _, patterns = np.linalg.eigh(covariance)
    z = patterns[:, -1] @ shapes
    f = float(waves.centre_frequency[rhythm])

    used = np.flatnonzero(~np.isnan(z))
    positions = drawn_positions(waves)[used]
    arrows = spread_out(positions, _ARROWS)
    plane = _plane_phase(
        waves[["direction", "nu", "site_mean"]].isel(rhythm=rhythm, time=frames[is_typical])
    )
    beside_the_plane = z * np.exp(-1j * plane)
    phase = plane + np.angle(beside_the_plane * np.nansum(beside_the_plane).conj())
    k = _local_wave_vectors(positions, z[used], arrows)
    return RhythmMap(
        amplitude=np.sqrt(((covariance.real @ shapes) * shapes).sum(axis=0).clip(0)),
        delay=-(phase - np.nanmean(phase)) / (2 * np.pi * f),
        share=float(is_typical.mean()),
        places=positions[arrows],
        velocity=f * k / ((k**2).sum(axis=1, keepdims=True) + 1e-30),
    )


def peak_times(waves: xr.Dataset, rhythm: int) -> np.ndarray:
    """When the rhythm peaks at one site: the most central of those where it is strong.

    The site's neighbours are turned into phase with it and added, which lowers the noise.
    """
    time, field = rhythm_field(waves, rhythm)
    shapes = _shapes(waves)
    used = ~np.isnan(shapes[0])
    shapes, positions = shapes[:, used], drawn_positions(waves)[used]
    covariance = field.T @ field.conj()
    power = ((covariance.real @ shapes) * shapes).sum(axis=0)
    from_middle = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
    site = np.where(power >= np.median(power), from_middle, np.inf).argmin()
    near = np.argsort(np.linalg.norm(positions - positions[site], axis=1))[
        : 1 + len(positions) // 4
    ]
    weights = shapes[:, site] @ covariance @ shapes[:, near]
    course = field @ (shapes[:, near] @ weights)

    # The samples are far apart, but with the rhythm's own turning taken out they change slowly.
    steady = float(waves.centre_frequency[rhythm]) * time
    turns = steady + np.unwrap(np.angle(course * np.exp(-2j * np.pi * steady))) / (2 * np.pi)
    turns = np.maximum.accumulate(turns)
    peaks = np.interp(np.arange(np.ceil(turns[0]), turns[-1]), turns, time)
    return peaks[peaks <= float(waves.time[-1])]


def clip(waves: xr.Dataset, rhythm: int) -> Clip:
    """A few cycles, about the time when the rhythm is strongest."""
    time, field = rhythm_field(waves, rhythm)
    f = float(waves.centre_frequency[rhythm])
    half = _CYCLES / f / 2
    strongest = time[np.linalg.norm(field, axis=1).argmax()]
    start = max(time[0], min(strongest - half, time[-1] - 2 * half))
    frames = start + np.arange(_CYCLES * _FRAMES_PER_CYCLE) / (f * _FRAMES_PER_CYCLE)
    # The samples are far apart, but with the rhythm's own turning taken out they change slowly.
    slow = field * np.exp(-2j * np.pi * f * time)[:, None]
    between = np.transpose([np.interp(frames, time, mode) for mode in slow.T])
    return Clip(frames, (between * np.exp(2j * np.pi * f * frames)[:, None]).real @ _shapes(waves))
