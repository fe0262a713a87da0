"""An array in a file, with all that the file says about it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldfilter.base.units import MILLIVOLTS, as_text, factor

Key = tuple[slice, ...]
UNTRIED = (
    "fieldfilter has not been tried on this format. Check the rate, the unit and the order of the "
    "channels against what you know."
)
_AXIS_NAMES = {
    "t": ("t", "time", "times", "frame", "frames", "sample", "samples"),
    "y": ("y", "ap", "row", "rows", "height"),
    "x": ("x", "ml", "col", "cols", "column", "columns", "width"),
    "r": ("r", "position", "depth", "site", "sites", "electrode", "electrodes"),
    "c": ("c", "channel", "channels", "wavelength", "colour", "color"),
    "n": ("trial", "trials"),
    "z": ("z", "plane", "planes", "slice"),
}
_LETTERS = {name: letter for letter, names in _AXIS_NAMES.items() for name in names}


@dataclass
class Stored:
    """`None` means that the file does not say."""

    shape: tuple[int, ...]
    dtype: np.dtype
    read: Callable[[Key], np.ndarray]
    axes: str | None = None  # letters of "tyxrczn", or "?", in the order of `shape`
    time_is_usually_last: bool = False
    backwards: tuple[int, ...] = ()  # the axes whose coordinate decreases

    frame_rate: float | None = None
    timestamps: np.ndarray | None = None  # s
    ticks: np.ndarray | None = None  # frame numbers, or timestamps in an unstated unit
    ticks_may_be_seconds: bool = False
    start_time: float | None = None  # s on the session's clock
    origin: pd.Timestamp | None = None  # the date and time at which that clock stands at 0
    cropped_by: float = 0  # s that were cut from its start, and that the clock leaves out
    invalid_times: list[tuple[float, float]] = field(default_factory=list)  # on that clock
    invalid_sites: list[tuple[float, float, int]] = field(default_factory=list)  # for one channel
    resumes: list[tuple[int, float]] = field(default_factory=list)  # after a pause: frame, and s
    stages: list[tuple[float, float, str]] = field(default_factory=list)  # start, stop and label
    markers: list[tuple[float, float, str]] = field(default_factory=list)  # which could be codes

    pixel_size: float | None = None
    positions: np.ndarray | None = None  # (site, coordinate), mm
    is_upright: bool = False  # they are stated to run to the right, the front and the top
    line_order: list[int] | None = None  # of the channels along a probe
    position_tables: list[Path] = field(default_factory=list)  # that belong to it
    site_names: list[str] | None = None
    texts: dict[str, "Stored"] = field(default_factory=dict)  # beside it, such as conditions
    other_channels: dict[str, Callable[[], np.ndarray]] = field(default_factory=dict)  # no sites
    unused_sites: dict[int, str] = field(default_factory=dict)  # with the reason
    monitors: dict[int, str] = field(default_factory=dict)  # the channels that are eog or emg

    voltage_unit: str | None = None  # as the file names it; `read` gives mV
    trial_frames: int | None = None  # of each of the trials that it holds end to end
    counter: tuple[float, float] | None = None  # the least and most that its integers can mean

    other_files: list[Path] = field(default_factory=list)  # that reading it opens
    unclear: dict[str, str] = field(default_factory=dict)  # why a setting cannot be left out
    is_simulated: bool = False
    is_derived: bool = False  # such as traces of regions: it is used only if it is named
    fault: str | None = None  # why it cannot be a recording
    note: str | None = None  # what the user should know before relying on it

    def __post_init__(self) -> None:
        if self.counter is None and self.dtype.kind in "iu":
            self.counter = float(np.iinfo(self.dtype).min), float(np.iinfo(self.dtype).max)

    @property
    def long_axes(self) -> list[int]:
        """Those that are longer than one. Time counts even with a single frame."""
        letters = self.axes or "?" * len(self.shape)
        return [axis for axis, size in enumerate(self.shape) if size != 1 or letters[axis] == "t"]

    def whole(self) -> np.ndarray:
        return np.asarray(self.read((slice(None),) * len(self.shape)))


def in_memory(array: np.ndarray, **facts: Any) -> Stored:
    return Stored(array.shape, array.dtype, array.__getitem__, **facts)


def unusable(fault: str) -> Stored:
    """Stands for a recording that the file names, but that cannot be had."""
    return in_memory(np.empty((0, 0, 0)), fault=fault)


def squeezed(array: Stored) -> Stored:
    """Without its axes of length one."""
    kept = array.long_axes
    if len(kept) == len(array.shape):
        return array
    dropped = tuple(axis for axis in range(len(array.shape)) if axis not in kept)

    def read(key: Key) -> np.ndarray:
        by_axis = dict(zip(kept, key, strict=True))
        whole_key = tuple(by_axis.get(axis, slice(None)) for axis in range(len(array.shape)))
        return np.squeeze(array.read(whole_key), dropped)

    return replace(
        array,
        shape=tuple(array.shape[axis] for axis in kept),
        read=read,
        axes=array.axes and "".join(array.axes[axis] for axis in kept),
        backwards=tuple(kept.index(axis) for axis in array.backwards if axis in kept),
    )


def trials_joined(array: Stored, axes: str) -> Stored:
    """Without its axis n, whose trials follow each other in time."""
    trials, length = (array.shape[axes.index(axis)] for axis in "nt")
    within = axes.replace("n", "")

    def read(key: Key) -> np.ndarray:
        start, stop, _ = key[within.index("t")].indices(trials * length)
        parts = []
        for trial in range(start // length, -(-stop // length)):
            own = dict(zip(within, key, strict=True)) | {"n": slice(trial, trial + 1)}
            own["t"] = slice(max(0, start - trial * length), min(length, stop - trial * length))
            parts.append(np.squeeze(array.read(tuple(own[axis] for axis in axes)), axes.index("n")))
        return np.concatenate(parts, within.index("t"))

    def continued(stamps: np.ndarray | None) -> np.ndarray | None:
        if stamps is None or len(stamps) != length:
            return None
        return np.add.outer(np.arange(trials) * length * np.diff(stamps).mean(), stamps).ravel()

    sizes = dict(zip(axes, array.shape, strict=True)) | {"t": trials * length}
    return replace(
        array,
        shape=tuple(sizes[axis] for axis in within),
        read=read,
        axes=within,
        backwards=tuple(within.index(axes[axis]) for axis in array.backwards if axes[axis] != "n"),
        timestamps=continued(array.timestamps),
        ticks=continued(array.ticks),
        trial_frames=length,
    )


def calibrated(array: Stored, gain: Any = 1, offset: Any = 0, unit: Any = None) -> Stored:
    """With values of `gain` times the stored ones plus `offset`, in mV if `unit` is a voltage.

    `gain` and `offset` are numbers, or have one number for each place on the second axis.
    """
    to_millivolts = factor(unit, MILLIVOLTS)
    if to_millivolts:
        gain = np.multiply(gain, to_millivolts)
        offset = np.multiply(offset, to_millivolts)
        array = replace(array, voltage_unit=as_text(unit))
    gain, offset = np.broadcast_arrays(np.ravel(gain).astype(float), np.ravel(offset).astype(float))
    if (gain == 1).all() and (offset == 0).all():
        return array

    def read(key: Key) -> np.ndarray:
        if gain.size == 1:
            return array.read(key) * gain[0] + offset[0]
        along_second = (key[1], *[None] * (len(key) - 2))
        return array.read(key) * gain[along_second] + offset[along_second]

    counter = None
    if array.counter:
        ends = np.outer(array.counter, gain) + offset
        counter = float(ends.min()), float(ends.max())
    return replace(array, read=read, dtype=np.result_type(array.dtype, np.float32), counter=counter)


def axes_named(names: Iterable[Any]) -> str:
    """The letters for these dimension names; "?" for one that is not known."""
    return "".join(_LETTERS.get(as_text(name).lower(), "?") for name in names)


def square(sizes: Iterable[float]) -> dict[str, Any]:
    """Facts from the stated sides of a pixel, in mm."""
    sides = list(sizes)
    if not sides:
        return {}
    if np.allclose(sides, sides[0], rtol=1e-2):
        return {"pixel_size": float(np.mean(sides))}
    return {"fault": "its pixels are not square or not evenly spaced. Resample it first"}


def varying_columns(positions: np.ndarray) -> np.ndarray | None:
    """Positions (site, coordinate) without the coordinates that are blank or the same for all."""
    varies = np.fmax.reduce(positions) > np.fmin.reduce(positions)
    return positions[:, varies] if varies.any() else None
