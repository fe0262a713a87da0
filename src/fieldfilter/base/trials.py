"""Trials, laid end to end as one recording, and a result cut into its trials again.

A blank frame stands before each trial. The model starts anew there, and no difference between
frames spans two trials.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.geometry import time_first
from fieldfilter.base.observations import even_step
from fieldfilter.base.storage import TIME

Data = TypeVar("Data", xr.DataArray, xr.Dataset)
CLOCK, IS_BLANK = "time_in_trial", "before_a_trial"  # coordinates of the joined recording


def fitting_order(data: xr.DataArray | xr.Dataset) -> np.ndarray:
    """Each condition is spread evenly, so the fitted and the held-out half both have it.

    A condition is any coordinate on `trial` that several trials share.
    """
    count, labels = data.sizes["trial"], []
    for name, coordinate in data.coords.items():
        if "trial" in coordinate.dims and name != "held_out":
            rows = coordinate.transpose("trial", ...).values.reshape(count, -1)
            codes, kinds = pd.factorize(pd.Series([repr(row.tolist()) for row in rows]))
            labels += [codes] if len(kinds) < count else []
    conditions = pd.Series(0, range(count)).groupby([np.zeros(count), *labels])
    progress = conditions.cumcount() / conditions.transform("size")
    return np.argsort(progress.to_numpy(), kind="stable")


def joined(data: Data, pieces: Sequence[dict[str, np.ndarray]], step: float) -> Data:
    """Each piece has the indices of its frames, along `time` and any other axis."""
    indices = {
        axis: np.concatenate([np.append(piece[axis][0], piece[axis]) for piece in pieces])
        for axis in pieces[0]
    }
    is_blank = np.concatenate([np.arange(1 + len(piece["time"])) == 0 for piece in pieces])
    clock = data.time.values[indices["time"]] - step * is_blank
    flat = data.drop_vars("time").isel(
        {axis: xr.Variable("_", one) for axis, one in indices.items()}
    )
    flat = flat.rename({"_": "time"}).transpose("time", ...)
    blank = xr.DataArray(is_blank, dims="time")
    if isinstance(flat, xr.Dataset):
        on_time = [name for name in flat if "time" in flat[name].dims]
        flat = flat.assign(
            {n: flat[n].where(~blank, 0 if n == "log_evidence" else np.nan) for n in on_time}
        )
    else:
        flat = flat.where(~blank)
    time = "time", clock[0] + step * np.arange(clock.size), TIME
    return flat.assign_coords({"time": time, CLOCK: ("time", clock), IS_BLANK: ("time", is_blank)})


def end_to_end(data: Data) -> Data:
    """Data without an axis `trial` stay as they are."""
    if "trial" not in getattr(data, "dims", ()):
        return data
    if not data.sizes["trial"]:
        raise InputError("The axis `trial` is empty.")
    if isinstance(data, xr.DataArray):
        time_first(data.isel(trial=0))
    frames = np.arange(data.sizes["time"])
    pieces = [{"trial": np.full(frames.size, one), "time": frames} for one in fitting_order(data)]
    return joined(data, pieces, even_step(data.time.values.astype(float)))


def by_trial(flat: Data, like: xr.DataArray | xr.Dataset) -> Data:
    """The inverse of `end_to_end(like)`, for any result on its frames."""
    if "trial" not in like.dims:
        return flat
    length = 1 + like.sizes["time"]
    frames = length * np.argsort(fitting_order(like))[:, None] + np.arange(1, length)
    flat = flat.drop_vars([name for name in flat.coords if "time" in flat[name].dims])
    cut = flat.isel(time=xr.Variable(("trial", "_"), frames)).rename({"_": "time"})
    own = [name for name in like.coords if {"trial", "time"} & set(like[name].dims)]
    return cut.assign_coords({name: like[name].variable for name in own})


def with_held_out(run: xr.Dataset) -> xr.Dataset:
    if "trial" not in run.dims:
        return run
    first_frames = (1 + run.sizes["time"]) * np.argsort(fitting_order(run))
    return run.assign_coords(held_out=("trial", first_frames >= run.attrs["fit_frames"]))


def on_their_axis(recording: xr.DataArray) -> xr.DataArray:
    """Of a recording that holds a file's trials one after another, as cleaning needs them."""
    if "trial_seconds" not in recording.attrs:
        return recording
    frames = recording.attrs["trial_seconds"] / even_step(recording.time.values)
    if abs(frames - round(frames)) > 1e-3:
        raise InputError("`decimate` and `interleaved` must divide the frames of a trial.")
    time = recording.time.variable[: round(frames)]
    cut = recording.drop_vars("time").coarsen(time=time.size).construct(time=("trial", "time"))
    return cut.assign_coords(time=time)


def one_after_another(trials: xr.DataArray) -> xr.DataArray:
    """The inverse of `on_their_axis`."""
    step, frames = even_step(trials.time.values), trials.time.size
    index = np.divmod(np.arange(trials.sizes["trial"] * frames), frames)
    flat = trials.drop_vars("time").isel(
        trial=xr.Variable("_", index[0]), time=xr.Variable("_", index[1])
    )
    flat = flat.rename({"_": "time"}).assign_coords(
        time=("time", step * np.arange(index[0].size), TIME)
    )
    return flat.assign_attrs(trial_seconds=step * frames)


def with_pauses(recording: xr.DataArray) -> xr.DataArray:
    """Each of a file's trials is followed by a gap as long, so that no wave is seen in a join."""
    if "trial_seconds" not in recording.attrs:
        return recording
    on_time = [name for name in recording.coords if "time" in recording[name].dims]
    trials = on_their_axis(recording.drop_vars(set(on_time) - {"time"}))
    step, frames = even_step(trials.time.values), trials.time.size
    padded = trials.pad(time=(0, frames), keep_attrs=True).assign_coords(
        time=step * np.arange(2 * frames)
    )
    return one_after_another(padded)[:-frames].assign_attrs(recording.attrs)
