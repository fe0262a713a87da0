"""How like a recording some free runs are, beside how like itself that recording is.

Three things are compared: the spectrum and, in the band of the strongest rhythm, the map of phases
and the map of sizes. No detector and no threshold of amplitude enters.
"""

import warnings
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy  # which loads `signal` and `stats` only when they are used
import xarray as xr
from scipy.spatial import KDTree

from fieldfilter.base.storage import about
from fieldfilter.inference.sensors import Sensors
from fieldfilter.waves.shared.sites import spread_out

ASPECTS = ("spectrum", "phase", "size")
MOST_FRAMES = 6000  # of a free run
LEEWAY = 1.5  # times the usual distance between two halves of the recording
_PATCHES = 60
_STRETCHES = 10
_CYCLES = 5  # in a segment
_BAND = 1.45  # the ratio of its edges to its centre
_OF_A_FLAT_MAP = 0.75  # a run must come so much nearer to a map that travels


class Features(NamedTuple):
    """Each has the stretches, if any, on its first axis."""

    power: np.ndarray  # (frequency,)
    cross: np.ndarray  # (patch,): with the recording's leading pattern, in the band
    variance: np.ndarray  # (patch,): in the band

    def pooled(self, stretches: slice | np.ndarray = slice(None)) -> "Features":
        return Features._make(one[stretches].mean(axis=0) for one in self)


def _distances(one: Features, other: Features, weights: np.ndarray) -> np.ndarray:
    """Hellinger's; the phases' deviation, in radians; and the RMS logarithm of the sizes' ratio."""
    overlap = np.sqrt(one.power / one.power.sum() * other.power / other.power.sum()).sum()
    agreement = abs(weights @ np.exp(1j * np.angle(one.cross * other.cross.conj())))
    ratios = np.log(one.variance / other.variance) / 2
    return np.sqrt(np.clip([1 - overlap, 2 * (1 - agreement), np.mean(ratios**2)], 0, None))


class Yardstick:
    """A recording, and the way in which it and any free run are described."""

    def __init__(self, recording: xr.DataArray) -> None:
        self.sensors = sensors = Sensors(recording)
        centres = sensors.places[spread_out(sensors.places, _PATCHES)]
        self.patch = KDTree(centres).query(sensors.places)[1]
        y, rate = self._traces(recording), 1 / sensors.frame_step
        self.is_used = y.std(axis=0) > 0
        longest = max(8, len(y) // 6)
        frequency, power = scipy.signal.welch(y, rate, nperseg=longest, axis=0)
        # The root of f keeps 1/f noise from winning at one end, and white noise at the other.
        power = power.sum(axis=1)
        self.peak = frequency[1 + np.argmax(((power - np.median(power)) * frequency**0.5)[1:])]
        length = min(longest, max(32, round(_CYCLES * rate / self.peak)))
        self.transform = scipy.signal.ShortTimeFFT.from_window(
            "hann", rate, length, length // 2, scale_to="psd"
        )
        self.frequency = self.transform.f[1:]
        self.in_band = np.abs(np.log(self.frequency / self.peak)) < np.log(_BAND)
        self.in_band[np.abs(self.frequency - self.peak).argmin()] = True
        band = self._segments(y)[self.in_band].transpose(1, 0, 2).reshape(self.is_used.sum(), -1)
        # A real pattern, so that no run can take a direction from the yardstick itself.
        self.pattern = np.linalg.eigh((band @ band.conj().T).real)[1][:, -1]
        self.pattern *= np.sign(self.pattern.sum()) or 1
        self.stretches = self.describe(recording)
        self.whole = self.stretches.pooled()
        self.weights = np.abs(self.whole.cross) / np.abs(self.whole.cross).sum()

    def _traces(self, movie: xr.DataArray) -> np.ndarray:
        """(frame, patch), about their means, and 0 in a gap."""
        y = Sensors(movie).read(slice(0, movie.time.size))
        members = self.patch[:, None] == np.arange(self.patch.max() + 1)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # empty sensors
            y -= np.nanmean(y, axis=0)
        return np.nan_to_num(y) @ members / members.sum(axis=0).clip(1)

    def _segments(self, y: np.ndarray) -> np.ndarray:
        """(frequency, patch, segment), of those that lie wholly within the frames."""
        first, stop = (
            self.transform.lower_border_end[1],
            self.transform.upper_border_begin(len(y))[1],
        )
        return self.transform.stft(y[:, self.is_used], first, stop, axis=0)[1:]

    def describe(self, movie: xr.DataArray) -> Features:
        segments = self._segments(self._traces(movie))
        found = []
        for own in np.array_split(segments, min(_STRETCHES, segments.shape[2]), axis=2):
            band = own[self.in_band]
            cross = (band * (self.pattern @ band).conj()[:, None]).sum(axis=0).mean(axis=1)
            variance = 2 * self.transform.delta_f * (np.abs(band) ** 2).sum(axis=0).mean(axis=1)
            found.append((2 * (np.abs(own) ** 2).mean(axis=(1, 2)), cross, variance))
        return Features._make(map(np.array, zip(*found, strict=True)))

    def skews(self, movie: xr.DataArray) -> np.ndarray:
        """(stretch,): L-skewness, which is 0 for any linear field and large for sharp waves."""
        stretches = np.array_split(self._traces(movie)[:, self.is_used], _STRETCHES)
        moments = [
            scipy.stats.lmoment(one, [2, 3], standardize=False).sum(axis=1) for one in stretches
        ]
        return np.array([third / second for second, third in moments if second > 0])

    def pooled(self, movies: Iterable[xr.DataArray]) -> Features:
        each = [self.describe(movie).pooled() for movie in movies]
        return Features._make(np.mean(each_run, axis=0) for each_run in zip(*each, strict=True))

    def limits(self) -> np.ndarray:
        """For each aspect, from all ways to share the stretches between two halves."""
        count, between_halves = len(self.stretches.power), []
        for half in combinations(range(count), count // 2):
            is_in = np.isin(np.arange(count), half)
            halves = self.stretches.pooled(is_in), self.stretches.pooled(~is_in)
            between_halves.append(_distances(*halves, self.weights))
        usual = np.sqrt(np.mean(np.square(between_halves), axis=0))
        synchronous = self.whole._replace(cross=self.whole.cross.real + 0j)
        of_a_flat_map = _distances(synchronous, self.whole, self.weights)[1]
        limits = LEEWAY * usual
        if of_a_flat_map > usual[1]:  # the halves agree that it travels
            limits[1] = min(limits[1], _OF_A_FLAT_MAP * of_a_flat_map)
        return limits

    def verdict(self, free: Features) -> dict[str, float | str]:
        """Each aspect's distance and limit, and those aspects in which the runs differ."""
        distances, limits = _distances(free, self.whole, self.weights), self.limits()
        row: dict[str, float | str] = {}
        for aspect, distance, limit in zip(ASPECTS, distances, limits, strict=True):
            row |= {f"{aspect}_distance": float(distance), f"{aspect}_limit": float(limit)}
        differing = np.compress(~(distances <= limits), ASPECTS)
        return row | {
            "makes_rhythm": "no" if differing.size else "yes",
            "differs_in": " ".join(differing),
        }

    def labelled(self, features: Features) -> xr.Dataset:
        """A later phase is a larger one."""
        sensors, found = self.sensors, {}
        maps = {
            "phase": (-np.degrees(np.angle(features.cross)), about("phase lag", "degree")),
            "size": (np.sqrt(features.variance), about("deviation in the band", sensors.unit)),
        }
        for name, (values, meaning) in maps.items():
            patches, frame = np.full(self.is_used.size, np.nan), np.full(sensors.shape, np.nan)
            patches[self.is_used] = values
            frame[sensors.mask] = patches[self.patch]
            found[name] = sensors.observed.dims[1:], frame, meaning
        found["power"] = ("frequency",), features.power, about("power", f"{sensors.unit}^2/Hz")
        coords = {name: one for name, one in sensors.coords.items() if "time" not in one.dims}
        frequency = xr.Variable("frequency", self.frequency, about("frequency", "Hz"))
        band = self.frequency[self.in_band][[0, -1]]
        return xr.Dataset(found, coords | {"frequency": frequency}, {"band": band})
