"""One channel, from what was recorded to its change about a baseline, with artefacts taken out."""

import logging
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import ndimage

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import Stream
from fieldfilter.recordings.cleaning import artefacts
from fieldfilter.recordings.cleaning.baseline import baseline_curves, relative_change
from fieldfilter.recordings.cleaning.drift import without_drift
from fieldfilter.recordings.cleaning.electrodes import clipped_frames, faulty_sites
from fieldfilter.recordings.cleaning.lamp import under_a_steady_lamp
from fieldfilter.recordings.cleaning.level_steps import on_one_level
from fieldfilter.recordings.cleaning.mask import find_cortex, find_offset
from fieldfilter.recordings.cleaning.movement import moving_frames
from fieldfilter.recordings.cleaning.pixels import (
    PixelStatistics,
    SampledPixels,
    pixel_statistics,
    sample_pixels,
    wrapped,
)
from fieldfilter.recordings.cleaning.scalp import eyes_and_muscle
from fieldfilter.recordings.cleaning.settings import Preparation

_log = logging.getLogger(__name__)


class Cleaned(NamedTuple):
    change: Stream  # dF/F, or the signal in its own unit
    cortex: np.ndarray  # a frame's shape, as is `image`
    image: np.ndarray  # each pixel's mean light, or else its deviation
    trace: np.ndarray  # (time,): the mean over the cortex, as recorded
    baseline: np.ndarray  # (time,): that of the trace
    removed: np.ndarray  # (time,)
    steps: list[str]  # what was done, in words
    has_lost_drift: bool


def _stream(movie: xr.DataArray, removed: np.ndarray | None = None) -> Stream:
    def read(start: int, stop: int) -> np.ndarray:
        frames = movie.variable[start:stop].values
        if removed is not None and removed[start:stop].any():
            frames = frames.astype(np.result_type(frames.dtype, np.float32))
            frames[removed[start:stop]] = np.nan
        return frames

    return Stream(read, movie.shape)


def _counter(movie: xr.DataArray) -> tuple[float, float] | None:
    if movie.dtype.kind in "iu":
        return np.iinfo(movie.dtype).min, np.iinfo(movie.dtype).max
    return tuple(movie.attrs["counter"]) if "counter" in movie.attrs else None


def _likely_cortex(
    sampled: SampledPixels, given: np.ndarray | None, offset: float | None
) -> np.ndarray:
    """Good enough to take a mean over. The final mask comes from all the sound frames."""
    seen = ~np.isnan(sampled.level)
    if given is not None and (given & seen).any():
        return given & seen
    varies = sampled.deviation > 0
    if offset is not None and varies.any():
        varies = find_cortex(sampled.level - offset, varies).cortex
    if varies.any():
        return varies
    return seen if seen.any() else np.ones(seen.shape, bool)


def _excluded(movie: xr.DataArray, stretches: list[tuple[float, float]]) -> np.ndarray:
    time = movie.time.values - movie.time.values[0]
    excluded = np.zeros(time.size, bool)
    for start, stop in stretches:
        inside = (start - 1e-9 <= time) & (time < stop - 1e-9)
        if not inside.any():
            raise InputError(
                f"exclude: [{start:g}, {stop:g}] holds no frame of the recording, which runs from "
                f"0 to {time[-1]:g} s. Give seconds from its first frame."
            )
        excluded |= inside
    if excluded.all():
        raise InputError("`exclude` takes out the whole recording. Shorten it.")
    return excluded


def _artefacts(
    movie: xr.DataArray,
    trace: artefacts.Trace,
    sites: np.ndarray,
    deviation: float,
    offset: float | None,
    options: Preparation,
) -> dict[str, np.ndarray]:
    rate = 1 / np.median(np.diff(movie.time.values))
    if not options.artefacts or np.isnan(trace.mean).all():
        return {}
    if offset is not None:
        if not options.notch:
            artefacts.refuse_interleaving(trace.mean - offset)
        return artefacts.bad_light(trace, offset, rate)
    if options.signal == "relative" and movie.ndim == 2:
        return {}  # such as firing rates, which rest and jump by nature
    found = artefacts.bad_signal(trace, deviation, rate) if deviation > 0 else {}
    if options.signal != "relative" and not trace.repeats[1:].all():
        found["flat"] = artefacts.flat_frames(trace)
    if options.signal != "relative" and movie.ndim == 2:
        found["moving"] = moving_frames(_stream(movie), sites, rate)
        if "jumping" in found:
            found["jumping"] &= ~found["moving"]
    return found


def _count_in_words(found: dict[str, np.ndarray]) -> str:
    counts = [f"{frames.sum()} {kind}" for kind, frames in found.items() if frames.any()]
    return f"{', '.join(counts)} frame(s) marked as missing"


def _refuse_wrapped_light(
    lowest: np.ndarray, sampled: SampledPixels, counter: tuple | None
) -> None:
    """Unsigned counts that were saved as signed ones turn far negative where they are brightest."""
    if not counter or counter[0] >= 0:
        return
    is_far_below = lowest < counter[0] / 4
    # A signal that swings about zero is no count at all, and gets a message of its own.
    if is_far_below.any() and np.nanmax(sampled.level - 3 * sampled.deviation) > 0:
        raise wrapped(f"from frame {is_far_below.argmax()} on")


def _require_counts(pixels: PixelStatistics, cortex: np.ndarray, offset: float) -> None:
    if offset < 0:
        return
    if (pixels.mean[cortex] <= offset).any() or pixels.negative_share[cortex].mean() > 0.05:
        raise InputError(
            "signal is 'raw', but the values go negative, so they are not camera counts. "
            "Set signal to 'relative' (dF/F), 'millivolt' or 'microvolt'."
        )


def _mask(
    pixels: PixelStatistics, given: np.ndarray | None, offset: float | None
) -> tuple[np.ndarray, str]:
    """The pixels to use, and a phrase that says how they were chosen."""
    if not pixels.varies.any():
        raise InputError(
            "The recording is constant or all NaN: no pixel changes over time. "
            "Check that `path` and `variable` name the movie."
        )
    places = "pixels" if pixels.varies.ndim == 2 else "sites"
    if given is not None:
        cortex = given & pixels.varies
        rule = "given, at 0.5 and above"
    elif offset is not None:
        cortex, glare = find_cortex(pixels.mean - offset, pixels.varies)
        rule = "at least half as bright as the top"
        if glare.any():
            rule += f", not counting {glare.sum()} glaring or hot ones"
    else:
        cortex = pixels.varies
        rule = f"{places} that vary"
    if not cortex.any():
        raise InputError("The mask holds no pixel that varies. It must be 1 on the cortex.")
    return cortex, f"mask of {cortex.sum()} of {cortex.size} {places} ({rule})"


def _sound_sites(
    movie: xr.DataArray, sites: PixelStatistics, given: np.ndarray | None
) -> tuple[np.ndarray, list[str]]:
    used = np.ones(movie.shape[1], bool) if given is None else given
    names = movie.site.values if "site" in movie.coords else np.arange(used.size)
    steps = []
    for fault, faulty in faulty_sites(sites, used).items():
        if faulty.any():
            steps.append(f"{fault} electrodes left out: {', '.join(map(str, names[faulty]))}")
            _log.warning("%s.", steps[-1][0].upper() + steps[-1][1:])
            used = used & ~faulty
    return used, steps


def _baseline_in_words(curves: np.ndarray, offset: float | None) -> list[str]:
    has_bleaching = len(curves) == 3
    level = "baseline" if has_bleaching else "mean"
    steps = [f"camera offset of {offset:.6g} subtracted"] if offset else []
    steps.append(f"{level} removed" if offset is None else f"dF/F against each pixel's {level}")
    if len(curves) > 1:
        steps.append("linear detrend, and bleaching removed" if has_bleaching else "linear detrend")
    return steps


def clean(movie: xr.DataArray, given: np.ndarray | None, options: Preparation) -> Cleaned:
    """`given` is a mask to use in place of an automatic one."""
    is_optical = options.signal in ("raw", "relative")
    sampled = sample_pixels(_stream(movie))
    offset = None  # of the camera; only counts have one
    if options.signal == "raw":
        offset = options.camera_offset
        if offset is None:
            offset = find_offset(sampled)
    likely = _likely_cortex(sampled, given, offset)
    deviation = float(np.nan_to_num(np.median(sampled.deviation[likely])))

    excluded = _excluded(movie, options.exclude)
    trace = artefacts.mean_trace(_stream(movie), likely, sampled.level)
    if offset is not None and offset >= 0:
        _refuse_wrapped_light(trace.lowest, sampled, _counter(movie))
    looks_like_counts = offset is None or np.min(sampled.level[likely]) > offset
    found = {}
    if looks_like_counts:
        remaining = trace._replace(mean=np.where(excluded, np.nan, trace.mean))
        found = _artefacts(movie, remaining, likely, deviation, offset, options)
    found = {kind: frames & ~excluded for kind, frames in found.items() if frames.any()}
    rate = 1 / float(np.median(np.diff(movie.time.values)))
    if movie.ndim == 2 and options.artefacts and not is_optical:
        removed = np.any([excluded, *found.values()], axis=0)
        found["clipped"] = clipped_frames(_stream(movie, removed), likely)
    is_electrodes = not is_optical and "site" in movie.dims
    if is_electrodes and options.artefacts:
        removed = np.any([excluded, *found.values()], axis=0)
        of_the_scalp = eyes_and_muscle(movie, _stream(movie, removed), likely, rate)
        found |= {kind: frames & ~removed for kind, frames in of_the_scalp.items()}
    if any(frames.any() for frames in found.values()):
        _log.warning("%s. To keep them, set `artefacts: false`.", _count_in_words(found))
    found["excluded"] = excluded
    removed = np.any(list(found.values()), axis=0)
    steps = [_count_in_words(found)] if removed.any() else []
    if np.any(found.get("blink")):
        steps.append(f"{ndimage.label(found['blink'])[1]} blinks or runs of them found at the eyes")

    sound = _stream(movie, removed)
    sound_trace = np.where(removed, np.nan, trace.mean)
    if offset is not None and looks_like_counts and options.artefacts and not removed.all():
        sound, sound_trace, of_the_lamp = under_a_steady_lamp(sound, sound_trace, offset, rate)
        steps += of_the_lamp
    are_rates = options.signal == "relative" and movie.ndim == 2
    if looks_like_counts and options.artefacts and not are_rates and not removed.all():
        sound, sound_trace, levelled = on_one_level(sound, sound_trace, offset, deviation, rate)
        steps += levelled
    curves = baseline_curves(sound_trace, deviation, options.detrend and is_optical)
    pixels = pixel_statistics(sound, curves, _counter(movie))
    steadied = without_drift(sound, rate) if is_electrodes and options.detrend else None
    if steadied:
        sound = steadied[0]
        pixels = pixels._replace(deviation=steadied[1])
        steps.append("each electrode's drift removed")
    elif is_electrodes and options.detrend and np.nanstd(pixels.mean[likely]) > deviation:
        sound = relative_change(sound, curves, pixels, None)  # a fit would take them for activity
        steps.append("each electrode's offset removed")
    cortex, masking = _mask(pixels, given, offset)
    if offset is not None:
        _require_counts(pixels, cortex, offset)
    if is_optical:
        steps += _baseline_in_words(curves, offset)
    steps.append(masking)
    if movie.ndim == 2 and options.artefacts and not is_optical:
        cortex, left_out = _sound_sites(movie, pixels, given)
        steps += left_out

    return Cleaned(
        change=relative_change(sound, curves, pixels, offset) if is_optical else sound,
        cortex=cortex,
        image=pixels.deviation if offset is None else pixels.mean,
        trace=trace.mean,
        baseline=pixels.weights[:, likely].mean(axis=1) @ curves,
        removed=removed,
        steps=steps,
        has_lost_drift=bool(steadied),
    )
