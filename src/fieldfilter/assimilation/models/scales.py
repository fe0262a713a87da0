"""The data's own scales, from which priors follow for any rate, size and unit."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import MIN_FRAMES
from fieldfilter.base.gaps import centred

_MOST_SENSORS = 200
_WAVENUMBERS = 40  # tried to either side of zero, along each axis


class Scales(NamedTuple):
    mean: float
    size: float  # the standard deviation
    change: float  # from one value of a sensor to its next, over the root of 2
    frame_step: float  # s
    duration: float  # s
    length: float  # the cortex's longest side, mm


class Rhythm(NamedTuple):
    """The plane wave cos 2 pi (nu . x - f t) that the data are most like."""

    f: float
    nu: np.ndarray  # (axis,), 1/mm


def scales_of(y: np.ndarray, frame_step: float, length: float) -> Scales:
    """`y` is (frame, sensor), with NaN for gaps."""
    changes = np.concatenate([np.diff(trace[np.isfinite(trace)]) for trace in y.T])
    if np.isfinite(y).any(axis=1).sum() < MIN_FRAMES or np.count_nonzero(changes) < MIN_FRAMES:
        raise InputError(
            f"The first {len(y)} frames are too few, too empty or too constant to fit a model to. "
            "Trim the start, or raise fit_frames."
        )
    change = np.sqrt(np.mean(changes**2) / 2)
    mean, size = float(np.nanmean(y)), float(np.nanstd(y))
    return Scales(mean, size, float(change), frame_step, len(y) * frame_step, length)


def strongest_rhythm(
    y: np.ndarray, places: np.ndarray, frame_step: float, is_centred: bool = False
) -> Rhythm:
    """`is_centred` says that each frame has lost its mean, as against an unknown reference."""
    some = np.unique(np.linspace(0, len(places) - 1, _MOST_SENSORS).astype(int))
    y, places = y[:, some], places[some]
    # Gaps are bridged: as zeros, regular ones would copy each rhythm to a higher frequency.
    spectra = np.fft.rfft(centred(y), 4 * len(y), axis=0)
    frequencies = np.fft.rfftfreq(4 * len(y), frame_step)
    power = gaussian_filter1d((np.abs(spectra) ** 2).sum(axis=1), 4)
    # The root of f keeps 1/f noise from winning at one end, and white noise at the other.
    peak = np.argmax((power - np.median(power)) * np.sqrt(frequencies))
    near = spectra[np.abs(frequencies - frequencies[peak]) <= 0.15 * frequencies[peak]]

    axes = places.shape[1]
    length = np.ptp(places, axis=0).max()
    most = min(len(places) ** (1 / axes) / 2, 16 / axes**2) / length
    axis = np.linspace(-most, most, 2 * _WAVENUMBERS * (3 - axes) ** 2)
    tried = np.stack(np.meshgrid(*[axis] * axes), axis=-1).reshape(-1, axes)
    waves = np.exp(2j * np.pi * places @ tried.T)
    waves -= is_centred * waves.mean(axis=0)
    fits = (np.abs(near @ waves) ** 2).sum(axis=0) / (np.abs(waves) ** 2).sum(axis=0)
    return Rhythm(float(frequencies[peak]), tried[fits.argmax()])
