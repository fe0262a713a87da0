"""A line, a movie or electrodes as one case: sensors that say where a field is read."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import ReadFrames, on_demand, refuse_infinite, spans
from fieldfilter.base.geometry import nearest_distances, time_first
from fieldfilter.base.observations import even_step, gain_of
from fieldfilter.base.trials import CLOCK, IS_BLANK
from fieldfilter.models.region import Region

BLOCK_FRAMES = 50  # compiled code takes one length, so that it is compiled once
_SETTLING_FRAMES = 5  # these show the guess of the first state more than they show the model
_RANK = 1e-9  # of the largest eigenvalue: the sensors do not show what lies below it


class Frames(NamedTuple):
    """Reduced to channels: the combinations of sensors that the modes can explain."""

    moment: Any  # (frame, 2 + input): see `Sensors.moments`
    values: Any  # (frame, channel)
    observation_matrix: Any  # (frame, channel, mode + 1): what each mode and the offset add
    is_seen: Any  # (frame, channel)
    is_padding: Any  # (frame,): it only fills a last block up


class Unresolved(NamedTuple):
    """What the channels leave out of each frame."""

    squares: np.ndarray
    freedom: np.ndarray  # its degrees of freedom


def by_blocks(
    function: Callable[[Any, Any], Sequence[Any]], states: np.ndarray, moments: np.ndarray
) -> list[np.ndarray]:
    """Each result of `function`, for all frames. The last block is filled up with the first."""
    frames = len(states)
    blocks = np.resize(np.arange(frames), (math.ceil(frames / BLOCK_FRAMES), BLOCK_FRAMES))
    found = [function(states[block], moments[block]) for block in blocks]
    return [np.concatenate(result)[:frames] for result in zip(*found, strict=True)]


def _ever_seen(movie: xr.DataArray, mask: np.ndarray) -> np.ndarray:
    """A pixel that is NaN throughout lies outside the cortex. An empty movie keeps its mask."""
    is_seen = np.zeros_like(mask)
    for frames in spans(movie.shape):
        is_seen |= mask & ~np.isnan(movie.variable[frames].values).all(axis=0)
        if np.array_equal(is_seen, mask):
            break
    return is_seen if is_seen.any() else mask


class Sensors:
    def __init__(self, observed: xr.DataArray, gain: ArrayLike | None = None) -> None:
        self.observed = time_first(observed)
        self.time = self.observed.time.values.astype(float)
        self.frame_step = even_step(self.time)
        self.shape = self.observed.shape[1:]
        mask = self.observed.coords.get("mask", xr.DataArray(True))
        self.mask = mask.broadcast_like(self.observed[0]).values.astype(bool)
        if len(self.shape) == 2:
            self.mask = _ever_seen(self.observed, self.mask)
        axes = ["r"] if "r" in self.observed.dims else ["x", "y"]
        places = [self.observed[axis].broadcast_like(self.observed[0]) for axis in axes]
        self.places = np.column_stack([axis.values[self.mask] for axis in places]).astype(float)
        if len(self.places) < 3 or not np.isfinite(self.places).all():
            raise InputError("At least 3 sensors are needed, each with a finite position.")
        self.gain = np.ones(len(self.places)) if gain is None else np.asarray(gain)[self.mask]
        is_sites = "site" in self.observed.dims
        self.has_reference = bool(self.observed.attrs.get("has_reference", is_sites))
        self.outliers = np.empty((0, 2), int)  # (outlier, its frame and its sensor)
        self.unit = str(self.observed.attrs.get("units", "mV"))
        self.has_trials = IS_BLANK in self.observed.coords
        self.is_blank = np.zeros(self.time.size, bool)
        clock = np.linspace(self.time[0], self.time[-1], self.time.size)
        if self.has_trials:
            self.is_blank, clock = self.observed[IS_BLANK].values, self.observed[CLOCK].values
        # What a model is told of each frame: its time, whether it starts anew, and its inputs.
        self.moments = np.column_stack([clock, self.is_blank])

    @classmethod
    def of_result(cls, run: xr.Dataset) -> Self:
        like = run.state.assign_attrs(has_reference=run.attrs.get("has_reference", 0))
        return cls(like, gain_of(run))

    @property
    def recorded(self) -> list[str]:
        """The coordinates that could be a model's inputs."""
        coords = self.observed.coords.items()
        return [
            str(name)
            for name, one in coords
            if {*one.dims} <= {"time"} and one.dtype.kind in "biuf"
        ]

    def with_inputs(self, names: Sequence[str]) -> Self:
        inputs = [np.broadcast_to(self.observed[name].values, self.time.shape) for name in names]
        for name, values in zip(names, inputs, strict=True):
            if not np.isfinite(values).all():
                raise InputError(
                    f"The input {name} has a missing value. It needs one for each frame."
                )
        told = copy(self)
        told.moments = np.column_stack([self.moments[:, :2], *inputs])
        return told

    @property
    def at_rest(self) -> np.ndarray:
        """The moment before the first frame, with each input at its median."""
        inputs = np.quantile(self.moments[:, 2:], 0.5, axis=0, method="lower")
        return np.r_[self.moments[0, 0] - self.frame_step * (not self.has_trials), 0, inputs]

    def whole_trials(self, frames: int) -> int:
        """The length of the opening stretch whose trials hold up to so many frames."""
        ends = np.append(np.flatnonzero(self.is_blank), self.time.size)[1:]
        if ends.size < 2:
            return frames + self.has_trials
        count = int(np.sum(ends - np.arange(1, ends.size + 1) <= frames))
        return int(ends[max(1, count) - 1])

    def have_settled(self, frames: int) -> np.ndarray:
        """Which of the opening frames lie far enough from a start."""
        index, blanks = np.arange(frames), np.flatnonzero(self.is_blank[:frames])
        if not self.has_trials:
            return index >= min(_SETTLING_FRAMES, frames // 4)
        settling = np.clip(self.time.size // self.is_blank.sum() // 8, 1, _SETTLING_FRAMES)
        return index - blanks[np.searchsorted(blanks, index, "right") - 1] > settling

    def without(self, outliers: np.ndarray) -> Self:
        cleaned = copy(self)
        cleaned.outliers = outliers
        return cleaned

    @property
    def coords(self) -> dict[str, xr.Variable]:
        return {str(name): one.variable for name, one in self.observed.coords.items()}

    def on_axes(self, read: ReadFrames, meaning: dict[str, str]) -> xr.Variable:
        """(frame, sensor) on the observations' own axes. If that is large, it is made on demand."""

        def frames(start: int, stop: int) -> np.ndarray:
            values = np.full((stop - start, *self.shape), np.nan, np.float32)
            values[:, self.mask] = read(start, stop)
            return values

        values = on_demand(frames, self.observed.shape, np.dtype(np.float32))
        return xr.Variable(self.observed.dims, values, meaning)

    def region(self, extent: tuple[float, ...] | None = None) -> Region:
        """The cortex: a movie's mask, the span of a line, or a rectangle about the electrodes."""
        is_movie = len(self.shape) == 2
        low, high = self.places.min(axis=0), self.places.max(axis=0)
        if extent is not None:
            if len(extent) != 2 * low.size:
                raise InputError(
                    "extent is [first, last] on a line, and [x0, x1, y0, y1] on a sheet."
                )
            first, last = np.reshape(extent, (-1, 2)).astype(float).T
            if (first > low + 1e-9).any() or (last < high - 1e-9).any() or (first >= last).any():
                raise InputError(
                    f"extent must hold every sensor. They lie from {low} to {high} mm."
                )
            return Region(first, last, y_runs_down=is_movie)
        if low.size == 1:
            return Region(low, high)
        if not is_movie:
            nearest = nearest_distances(self.places)
            margin = np.median(nearest[nearest > 0]) / 2
            return Region(low - margin, high + margin)
        steps = [np.diff(np.sort(self.observed[axis].values)) for axis in ("x", "y")]
        if not all(step.size and np.allclose(step, step[0], rtol=1e-3) for step in steps):
            raise InputError("A movie needs evenly spaced pixels, in several rows and columns.")
        pixel = np.array([step.mean() for step in steps])
        cells = np.rint((self.places - low) / pixel).astype(int)
        mask = np.zeros(cells.max(axis=0) + 1)
        mask[tuple(cells.T)] = 1
        return Region(low - pixel / 2, high + pixel / 2, mask, y_runs_down=True)

    def read(self, frames: slice) -> np.ndarray:
        """(frame, sensor), with NaN for gaps. Against an unknown reference, less their mean."""
        y = self.observed.variable[frames].values.astype(float)[:, self.mask]
        refuse_infinite(y, frames)
        rows, columns = (self.outliers - [frames.start, 0]).T
        is_here = (rows >= 0) & (rows < len(y))
        y[rows[is_here], columns[is_here]] = np.nan
        if self.has_reference:
            seen = np.isfinite(y).sum(axis=1, keepdims=True)
            y = np.where(seen > 1, y - np.nansum(y, axis=1, keepdims=True) / seen.clip(1), np.nan)
        return y

    def observation_matrix(self, modes_here: np.ndarray) -> np.ndarray:
        """(sensor, mode + 1): what each mode adds to the sensors, and what the offset does."""
        return np.column_stack([self.gain[:, None] * modes_here, np.ones(len(modes_here))])

    def block(
        self, first: int, stop: int, matrix: np.ndarray, spanning: np.ndarray | None = None
    ) -> tuple[Frames, Unresolved]:
        """The frames from `first` on, short of `stop`.

        Each is turned onto an orthonormal basis of what the observation `matrix` can show, or the
        matrix `spanning`.
        """
        frames = first + np.arange(BLOCK_FRAMES)
        y = np.full((BLOCK_FRAMES, len(self.places)), np.nan)
        y[frames < stop] = self.read(slice(first, min(first + BLOCK_FRAMES, stop)))
        spanning = matrix if spanning is None else spanning
        width = min(spanning.shape)
        values, is_seen = np.zeros((len(y), width)), np.zeros((len(y), width), bool)
        matrices = np.zeros((len(y), width, matrix.shape[1]))
        alike: dict[bytes, list[int]] = {}
        for frame, has_value in enumerate(np.isfinite(y)):
            alike.setdefault(has_value.tobytes(), []).append(frame)
        for rows in alike.values():
            seen = np.isfinite(y[rows[0]])
            if not seen.any():
                continue
            shown = spanning[seen] - self.has_reference * spanning[seen].mean(axis=0)
            sizes, directions = np.linalg.eigh(shown.T @ shown)
            is_kept = sizes > _RANK * sizes[-1]
            basis = shown @ (directions[:, is_kept] / np.sqrt(sizes[is_kept]))
            rank = basis.shape[1]
            values[rows, :rank] = y[rows][:, seen] @ basis
            matrices[rows, :rank] = basis.T @ matrix[seen]
            is_seen[rows, :rank] = True
        count = (np.isfinite(y).sum(axis=1) - self.has_reference - is_seen.sum(axis=1)).clip(0)
        squares = (np.nansum(y**2, axis=1) - (values**2).sum(axis=1)).clip(0) * (count > 0)
        moments = self.moments[frames.clip(max=self.time.size - 1)]
        return Frames(moments, values, matrices, is_seen, frames >= stop), Unresolved(
            squares, count
        )
