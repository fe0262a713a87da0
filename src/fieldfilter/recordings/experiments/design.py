"""A prepared recording with its inputs as coordinates, and cut into its trials."""

import json
import logging

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import MIN_FRAMES
from fieldfilter.base.observations import even_step
from fieldfilter.base.storage import TIME, about
from fieldfilter.recordings.cleaning.settings import Preparation
from fieldfilter.recordings.experiments.events import Events, by_frame, matches
from fieldfilter.recordings.experiments.settings import Design, Input, Trials
from fieldfilter.recordings.experiments.signals import read_channel, read_variable
from fieldfilter.recordings.settings import Source

_log = logging.getLogger(__name__)


def _stored_onsets(movie: xr.DataArray) -> np.ndarray:
    """Of the trials on the file's own axis, which the recording holds end to end."""
    length = movie.attrs.get("trial_seconds")
    if not length:
        return np.empty(0)
    return length * np.arange(round(movie.attrs["recorded_seconds"] / length))


def _of_events(given: Input, movie: xr.DataArray) -> np.ndarray:
    """Where the file has trials, an onset counts from the start of its own trial, or of each."""
    events, starts = Events.read(str(given.events)), _stored_onsets(movie)
    onsets = events.onsets
    values = events.values(given.column, given.equals) if given.column else np.ones(onsets.size)
    if starts.size and (onsets >= movie.attrs["trial_seconds"]).any():
        raise InputError(
            f"{given.events}: an onset counts from its trial's start, and lies past its end."
        )
    if starts.size and events.has("trial"):
        trials = events.values("trial")
        if not np.isin(trials, 1 + np.arange(starts.size)).all():
            raise InputError(f"{given.events}: `trial` must count from 1 to {starts.size}.")
        onsets = onsets + starts[trials.astype(int) - 1]
    elif starts.size:
        onsets = onsets + starts[:, None]
    onsets, durations, values = map(np.ravel, np.broadcast_arrays(onsets, events.durations, values))
    return by_frame(onsets, durations, values, movie.time.values)


def _of_samples(values: np.ndarray, seconds: float, time: np.ndarray) -> np.ndarray:
    """The mean of those that each frame spans. They cover so many `seconds` evenly."""
    stops = np.searchsorted(np.arange(values.size) * seconds / values.size, time + 1e-6 * time[1])
    starts = np.minimum(np.append(0, stops[:-1]), stops - 1)
    sums = np.append(0, np.cumsum(np.nan_to_num(values), dtype=float))
    return (sums[stops] - sums[starts]) / (stops - starts)


def _of_the_file(given: Input, movie: xr.DataArray, source: Source) -> np.ndarray:
    if not source.path:
        raise InputError("A simulated recording has no channel or variable. Use `events`.")
    if given.channel is not None:
        if given.channel in movie.coords.get("site", xr.DataArray([])).values.tolist():
            raise InputError(f"{given.channel} is a site too. Leave it out of `positions`.")
        values = read_channel(source, given.channel)
    else:
        values = read_variable(source, str(given.variable))
    if given.equals is not None:
        values = matches(values, given.equals)
    if values.dtype.kind not in "biuf":
        raise InputError(f"{given.variable} holds text. Choose one of its values with `equals`.")
    time, seconds = movie.time.values, movie.attrs["recorded_seconds"]
    starts = _stored_onsets(movie)
    if given.variable and values.shape == starts.shape:
        return values[np.searchsorted(starts, time + 1e-6 * time[1]) - 1].astype(float)
    frames = round(seconds * movie.attrs["recorded_rate"])
    if starts.size and values.shape == (frames // starts.size,):  # the same in each trial
        values = np.tile(values, starts.size)
    if given.variable and values.shape not in [
        (frames,),
        (starts.size, frames // max(1, starts.size)),
    ]:
        raise InputError(
            f"{given.variable} has the shape {values.shape}, and the recording has {frames} frames."
        )
    return _of_samples(values.ravel(), seconds, time)


def _trials(design: Design, movie: xr.DataArray) -> dict | None:
    """As `into_trials` needs them."""
    trials, time, step = design.trials, movie.time.values, even_step(movie.time.values)
    onsets, conditions = _stored_onsets(movie), {}
    window = trials.window or (0, movie.attrs.get("trial_seconds", 0))
    if onsets.size and (
        trials.events or window[0] < 0 or window[1] > movie.attrs["trial_seconds"] + step
    ):
        raise InputError(
            "The file has its own trials. Remove `trials.events`, and keep `window` within one."
        )
    named = {name: one for name, one in design.inputs.items() if one and one.trials}
    if trials.events:
        events = Events.read(trials.events)
        onsets = events.onsets
        conditions = {
            name: events.values(str(one.trials), one.equals) for name, one in named.items()
        }
    elif named or (not onsets.size and trials != Trials()):
        raise InputError("The settings of trials need `trials.events`, or an axis n in `axes`.")
    if not onsets.size:
        return None
    first, stop = np.rint(np.divide(window, step)).astype(int)
    firsts = np.rint(onsets / step).astype(int) + first
    is_whole = (firsts >= 0) & (firsts + stop - first <= time.size)
    if not is_whole.any() or stop - first < MIN_FRAMES:
        raise InputError(
            f"No trial has {MIN_FRAMES} frames within the recording. Check `trials.window`, and "
            "that the onsets are in seconds from the first frame."
        )
    if not is_whole.all():
        _log.warning("%d trial(s) reach past the recording, and are left out.", (~is_whole).sum())
    found = {"firsts": firsts[is_whole].tolist(), "frames": [int(first), int(stop)]}
    found["conditions"] = {name: one[is_whole].tolist() for name, one in conditions.items()}
    return found | {"baseline": trials.baseline}


def with_exclusions(
    preparation: Preparation, trials: Trials, recording: xr.DataArray
) -> Preparation:
    """What is left out of each trial is taken out by the cleaning, so that no analysis sees it."""
    onsets = Events.read(trials.events).onsets if trials.events else _stored_onsets(recording)
    stretches = [
        (onset + start, onset + stop) for onset in onsets for start, stop in trials.exclude
    ]
    within = [one for one in stretches if one[1] > 0 and one[0] < float(recording.time[-1])]
    return preparation.model_copy(update={"exclude": [*preparation.exclude, *within]})


def with_design(movie: xr.DataArray, design: Design, source: Source) -> xr.DataArray:
    """Each input becomes a coordinate on time, and the attribute `trials` says where those lie."""
    for name, given in design.inputs.items():
        if name in [*movie.coords, "trial"]:
            raise InputError(f"inputs: the recording itself uses the name '{name}'. Rename it.")
        if given and not given.trials:
            values = (
                _of_events(given, movie) if given.events else _of_the_file(given, movie, source)
            )
            if not values.any():
                raise InputError(
                    f"The input {name} is 0 throughout. Check `equals`, and that any onsets are in "
                    "seconds from the first frame."
                )
            movie = movie.assign_coords({name: ("time", values, about("recorded input"))})
    trials = _trials(design, movie)
    return movie.assign_attrs(trials=json.dumps(trials)) if trials else movie


def into_trials(movie: xr.DataArray) -> xr.DataArray:
    """On (trial, time, ...), with the time from each onset. Without trials it stays as it is."""
    if "trials" not in movie.attrs:
        return movie
    trials, step = json.loads(movie.attrs["trials"]), even_step(movie.time.values)
    time = step * np.arange(*trials["frames"])
    frames = xr.Variable(("trial", "_"), np.add.outer(trials["firsts"], np.arange(time.size)))
    cut = (
        movie.drop_vars("time")
        .isel(time=frames)
        .rename({"_": "time"})
        .transpose("trial", "time", ...)
    )
    conditions = {name: ("trial", values) for name, values in trials["conditions"].items()}
    cut = cut.assign_coords({"time": ("time", time, TIME), **conditions}).load()
    if trials["baseline"]:
        baseline = cut.sel(time=slice(*trials["baseline"]))
        if not baseline.count():
            raise InputError("`trials.baseline` holds no frame. Put it within `trials.window`.")
        cut = cut.copy(data=(cut - baseline.mean("time")).values)
    return cut
