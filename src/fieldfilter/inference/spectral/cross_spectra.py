"""A recording's cross-spectra between a few smooth channels, pooled into bands of frequency."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import spans
from fieldfilter.inference.basis import Basis

_BANDS = 32
_STRETCHES = 12
_CYCLES = 8  # of the strongest rhythm in a segment
_SEGMENT = (64, 512)  # frames
_FEWEST_FRAMES = 64
_SHOWN = 1e-4  # of the best-shown channel's power
_LEAST_SEEN = 0.25  # of any channel's sensors, for a frame to count
_IN_THE_BAND = 0.9  # of the variance
_FLOOR = 0.3  # of the data's deviation


class Segments(NamedTuple):
    """Tapered, and overlapping by half. None spans two trials."""

    starts: np.ndarray
    tapers: np.ndarray  # (segment, frame): 0 where a frame is missing

    def periodograms(self, y: np.ndarray, pooling: np.ndarray) -> np.ndarray:
        """(stretch, band, channel, channel), from (frame, channel). Their sum is the spectrum."""
        length, found = self.tapers.shape[1], []
        y = np.pad(np.nan_to_num(y - np.nanmean(y, axis=0)), [(0, length), (0, 0)])
        for own in self.stretches:
            pieces = y[self.starts[own, None] + np.arange(length)] * self.tapers[own, :, None]
            transforms = fft.rfft(pieces, axis=1).transpose(1, 2, 0)
            found.append(np.tensordot(pooling, transforms @ transforms.conj().mT, 1))
        return np.array(found) / np.sum(self.tapers**2)

    @property
    def stretches(self) -> list[np.ndarray]:
        return np.array_split(np.arange(self.starts.size), min(self.starts.size, _STRETCHES))

    def lag_windows(self, pooling: np.ndarray) -> np.ndarray:
        """(band, lag): weights of the autocovariance that give half of the expected periodogram."""
        length = self.tapers.shape[1]
        overlaps = fft.irfft((np.abs(fft.rfft(self.tapers, 2 * length)) ** 2).sum(axis=0))[:length]
        turns = np.exp(
            -2j * np.pi * np.outer(np.arange(length // 2 + 1), np.arange(length)) / length
        )
        return pooling @ turns * np.append(0.5, overlaps[1:] / overlaps[0])


class CrossSpectra(NamedTuple):
    """In a unit in which white noise has its own variance at every frequency."""

    channels: np.ndarray  # (sensor, channel), orthonormal
    segments: Segments
    pooling: np.ndarray  # (band, frequency)
    lag_windows: np.ndarray
    by_stretch: np.ndarray  # (stretch, band, channel, channel)
    shares: np.ndarray  # (stretch,)
    counts: np.ndarray  # (band,): of independent complex values in each channel
    band: tuple[float, float]  # Hz
    floor: float  # over the data's deviation
    floor_variance: float
    white_level: float  # that of the quietest channel, at the highest frequencies


def _channels(basis: Basis, opening: np.ndarray) -> np.ndarray:
    """What the modes can explain at the sensors. One that is seldom seen has no part."""
    seen = np.isfinite(opening).sum(axis=0)
    is_used = 4 * seen > seen.max()
    shown = basis.observation_matrix[is_used, :-1]
    shown = shown - basis.sensors.has_reference * shown.mean(axis=0)
    directions, sizes, _ = np.linalg.svd(shown, full_matrices=False)
    channels = np.zeros((is_used.size, np.sum(sizes**2 > _SHOWN * sizes[0] ** 2)))
    channels[is_used] = directions[:, : channels.shape[1]]
    return channels


def _projected(basis: Basis, channels: np.ndarray, frames: int) -> Iterator[np.ndarray]:
    """(frame, channel), by least squares. A frame that lacks too many sensors is NaN."""
    is_used, sensors = channels.any(axis=1), basis.sensors
    for span in spans((frames, *sensors.shape)):
        y = sensors.read(span)[:, is_used]
        found = np.full((len(y), channels.shape[1]), np.nan)
        alike: dict[bytes, list[int]] = {}
        for frame, has_value in enumerate(np.isfinite(y)):
            alike.setdefault(has_value.tobytes(), []).append(frame)
        for rows in alike.values():
            seen = np.isfinite(y[rows[0]])
            if seen.sum() >= channels.shape[1]:
                own = channels[is_used][seen]
                own = own - sensors.has_reference * own.mean(axis=0)
                if np.linalg.eigvalsh(own.T @ own)[0] > _LEAST_SEEN:
                    found[rows] = np.linalg.solve(own.T @ own, own.T @ y[rows][:, seen].T).T
        yield found


def _segments(is_seen: np.ndarray, is_blank: np.ndarray, frames_a_cycle: float) -> Segments:
    edges = np.unique([0, *np.flatnonzero(is_blank), is_seen.size])
    length = min(
        np.clip(_CYCLES * frames_a_cycle, *_SEGMENT), is_seen.sum() / 4, np.diff(edges).max()
    )
    length, starts, tapers = 2 * int(length / 2), [], []
    for first, stop in pairwise(edges):
        own = min(length, stop - first)
        count = int(np.ceil(2 * (stop - first - own) / length)) + 1
        for start in np.linspace(first, stop - own, count).astype(int):
            taper = np.sin(np.pi * (np.arange(own) + 0.5) / own) * is_seen[start : start + own]
            if taper.any():
                starts.append(start)
                tapers.append(np.pad(taper, (0, length - own)))
    return Segments(np.array(starts), np.array(tapers))


def _pooling(bins: np.ndarray, size: int) -> np.ndarray:
    """(band, bin): bands widen as the frequency rises."""
    edges = np.unique(np.rint(np.linspace(bins[0] ** 0.5, (bins[-1] + 1) ** 0.5, _BANDS + 1) ** 2))
    inside = (edges[:-1, None] <= np.arange(size)) & (np.arange(size) < edges[1:, None])
    return inside / inside.sum(axis=1, keepdims=True)


def cross_spectra(
    basis: Basis,
    opening: np.ndarray,
    frames: int,
    rhythm: float,
    band: tuple[float, float] | None,
    floor: float | None,
) -> CrossSpectra:
    """Of the first `frames`. `opening` holds some of them, and `rhythm` is the strongest, in Hz."""
    sensors, channels = basis.sensors, _channels(basis, opening)
    y = np.concatenate(list(_projected(basis, channels, frames)))
    is_seen = np.isfinite(y[:, 0])
    if is_seen.sum() < _FEWEST_FRAMES:
        raise InputError(
            f"`spectral` needs {_FEWEST_FRAMES} fitted frames that have most of their sensors, and "
            f"has {is_seen.sum()}. Raise fit_frames, lower `modes`, or use `ekf`."
        )
    segments = _segments(is_seen, sensors.is_blank[:frames], 1 / rhythm / sensors.frame_step)
    length = segments.tapers.shape[1]
    frequency = fft.rfftfreq(length, sensors.frame_step)
    each = segments.periodograms(y, np.eye(frequency.size)).sum(axis=0)
    bins = np.arange(1, frequency.size - 1)
    if band is None:
        bins = bins[frequency[bins] > sensors.observed.attrs.get("high_pass", 0)]
        power = np.trace(each[bins], axis1=1, axis2=2).real.cumsum()
        bins = bins[: max(8, 1 + np.searchsorted(power, _IN_THE_BAND * power[-1]))]
    else:
        bins = bins[(band[0] <= frequency[bins]) & (frequency[bins] <= band[1])]
    if bins.size < 3:
        raise InputError(
            f"`band` must hold three frequencies. These frames show them from "
            f"{frequency[1]:.3g} to {frequency[-2]:.3g} Hz, {frequency[1]:.3g} Hz apart."
        )
    pooling, floor = _pooling(bins, frequency.size), _FLOOR if floor is None else floor
    energies = np.array([np.sum(segments.tapers[own] ** 2) for own in segments.stretches])
    return CrossSpectra(
        channels=channels,
        segments=segments,
        pooling=pooling,
        lag_windows=segments.lag_windows(pooling),
        by_stretch=segments.periodograms(y, pooling),
        shares=energies / energies.sum(),
        counts=np.count_nonzero(pooling, axis=1) * is_seen.sum() / length,
        band=(float(frequency[bins[0]]), float(frequency[bins[-1]])),
        floor=floor,
        floor_variance=floor**2 * np.nanvar(y, axis=0).sum(),
        white_level=float(np.sqrt(each[-length // 8 :].mean(axis=0).diagonal().real.min())),
    )
