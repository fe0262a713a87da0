"""From a recording as it was made to millivolts on the model's grid, a few frames at a time.

Each step turns one stream of frames into another: clean each channel, bin, take the reference
out, notch, decimate, and scale. Nothing is computed until the result is read.
"""

import logging
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fieldfilter.base.errors import InputError, SettingNeeded
from fieldfilter.base.frames import MIN_FRAMES, Stream, held_if_small, on_demand, spans
from fieldfilter.base.geometry import even_spacing, pixel_size, rising, time_first
from fieldfilter.base.storage import POSITION, about, provenance
from fieldfilter.base.trials import on_their_axis, one_after_another
from fieldfilter.base.units import MILLIVOLTS, factor
from fieldfilter.recordings.cleaning import filtering, second_channel
from fieldfilter.recordings.cleaning.binning import binned, kept_bins
from fieldfilter.recordings.cleaning.cleaning import clean
from fieldfilter.recordings.cleaning.drift import HIGH_PASS
from fieldfilter.recordings.cleaning.line_noise import common_lines, opening_spectrum
from fieldfilter.recordings.cleaning.mains import is_at_mains
from fieldfilter.recordings.cleaning.quality import quality
from fieldfilter.recordings.cleaning.settings import Preparation

_SHOWS_MAINS = 100  # frames a second
_log = logging.getLogger(__name__)


class Prepared(NamedTuple):
    movie: xr.DataArray
    quality: xr.Dataset


def _with_mask(movie: xr.DataArray, mask: ArrayLike | None) -> xr.DataArray:
    """As a coordinate, so that it turns with the movie's axes."""
    space = tuple(dim for dim in movie.dims if dim not in ("time", "channel"))
    given = movie.coords.get("mask") if mask is None else mask
    if given is None:
        return movie
    if isinstance(given, xr.DataArray) and set(given.dims) == set(space):
        given = given.transpose(*space)
    shape = tuple(movie.sizes[dim] for dim in space)
    if np.shape(given) != shape:
        raise InputError(
            f"The mask has the shape {np.shape(given)}, but a frame has {shape}. "
            "Give a mask of the frames' shape, or check `axes`."
        )
    return movie.assign_coords(mask=(space, np.asarray(given, float) >= 0.5))


def _settle_signal(movie: xr.DataArray, options: Preparation) -> tuple[Preparation, float | None]:
    """The options with `signal` filled in, and the factor to mV if it is a voltage."""
    stated = factor(movie.attrs.get("units"), MILLIVOLTS)
    if movie.ndim == 2 and not (options.signal or stated):
        raise SettingNeeded(
            "The recording's sites state no unit. Set `signal` to millivolt, microvolt or volt; to "
            "relative for an amplifier's counts or for rates; or to raw for light."
        )
    signal = options.signal or ("millivolt" if stated else "raw")
    given = factor(signal, MILLIVOLTS)
    stored_unit = movie.attrs.get("stored_unit", movie.attrs.get("units"))
    if given and stated and given not in (1, factor(stored_unit, MILLIVOLTS)):
        _log.warning(
            "The recording states its unit, %s, so signal: %s is not used.", stored_unit, signal
        )
    return options.model_copy(update={"signal": signal}), given and (stated or given)


def _own_unit(movie: xr.DataArray, options: Preparation) -> str:
    """Of a signal that is no voltage. `relative` sites may hold anything, such as rates."""
    is_light = options.signal == "raw" or movie.ndim == 3
    return "dF/F" if is_light else "a.u."


def _bin_factor(movie: xr.DataArray, options: Preparation) -> int:
    """Electrodes with names or positions of their own are not binned."""
    if "site" in movie.coords or "site" in movie.dims:
        return 1
    if "r" in movie.dims and even_spacing(movie) is None:
        return 1
    return options.bin_factor(pixel_size(movie))


def _require_enough(movie: xr.DataArray, kept: np.ndarray, options: Preparation) -> None:
    if movie.time.size < MIN_FRAMES * options.decimate:
        raise InputError(f"decimate: {options.decimate} leaves too few frames. Lower it.")
    if kept.sum() >= 3:
        return
    if _bin_factor(movie, options) == 1:
        raise InputError(f"Only {kept.sum()} pixels or sites can be used. Check the mask.")
    raise InputError(
        f"At a resolution of {options.resolution:g} mm, with pixels of {pixel_size(movie):g} mm, "
        f"only {kept.sum()} bins lie on the cortex. Check `pixel_size`, or lower `resolution`."
    )


def _corrected(
    signal: Stream, other: xr.DataArray, cortex: np.ndarray, options: Preparation
) -> tuple[Stream, str]:
    if options.signal not in ("raw", "relative"):
        raise InputError("A `reference` channel is for signal 'raw' or 'relative'. Remove it.")
    shared = binned(clean(other, cortex, options).change, cortex, _bin_factor(other, options))
    if options.correction == "divide":
        return second_channel.divided(signal, shared), "divided by the reference channel"
    return second_channel.regressed(signal, shared), "reference channel regressed out"


def _with_mains_notched(
    options: Preparation, stream: Stream, kept: np.ndarray, rate: float
) -> Preparation:
    """Only what would outlast the decimation needs a notch."""
    if rate / options.decimate <= _SHOWS_MAINS:
        return options
    spectrum = opening_spectrum(stream, kept, rate)
    lines = common_lines(spectrum, is_optical=False)
    lines = [round(line) for line in lines if is_at_mains(line, spectrum.frequency[0])]
    for line in lines:
        _log.warning("Mains at %g Hz is removed. To keep it, set `artefacts: false`.", line)
    return options.model_copy(update={"notch": lines})


def _filtered(stream: Stream, rate: float, options: Preparation) -> tuple[Stream, list[str]]:
    steps = []
    for frequency in options.notch:
        stream = filtering.notched(stream, rate, frequency, options.notch_width)
        steps.append(f"notch at {filtering.apparent_frequency(frequency, rate):g} Hz")
    if options.decimate > 1:
        stream = filtering.decimated(stream, options.decimate)
        steps.append(f"decimated by {options.decimate} to {rate / options.decimate:g} Hz")
    return stream, steps


def _projection_rms(stream: Stream, kept: np.ndarray) -> float:
    """Of a movie's row and column sums. Sites are their own projection."""
    summed_axes = [1, 2] if kept.ndim == 2 else [()]
    squares = 0.0
    count = 0
    for span in spans(stream.shape):
        frames = stream.read(span.start, span.stop)
        present = ~np.isnan(frames) & kept
        frames = np.where(present, frames, 0)
        for axis in summed_axes:
            squares += (frames.sum(axis) ** 2).sum()
            count += present.any(axis).sum()
    return np.sqrt(squares / count)


def _scaled(stream: Stream, scale: float, kept: np.ndarray) -> Stream:
    def read(start: int, stop: int) -> np.ndarray:
        return np.where(kept, scale * stream.read(start, stop), 0)

    return Stream(read, stream.shape)


def _coordinates(movie: xr.DataArray, kept: np.ndarray, options: Preparation) -> dict[Any, Any]:
    space = movie.dims[1:]
    coords: dict[Any, Any] = {
        "time": movie.time.variable[:: options.decimate],
        "mask": (space, kept, about("cortex")),
    }
    bins = _bin_factor(movie, options)
    if movie.ndim == 2 and bins == 1:
        for name in "site", "r", "x", "y":
            if name in movie.coords:
                meaning = about("electrode") if name == "site" else POSITION
                coords[name] = space, movie[name].values, meaning
        return coords
    for axis, count in zip(space, kept.shape, strict=True):
        first = movie[axis].values[0] if axis == "r" else 0
        centres = first + (np.arange(count) * bins + (bins - 1) / 2) * pixel_size(movie)
        coords[axis] = axis, centres, POSITION
    return coords


def prepare_with_quality(
    recording: xr.DataArray, options: Preparation, mask: ArrayLike | None = None
) -> Prepared:
    recording = rising(_with_mask(time_first(recording, may_have_channels=True), mask))
    has_second_channel = "channel" in recording.dims
    movie = recording.isel(channel=0, drop=True) if has_second_channel else recording
    if movie.time.size < MIN_FRAMES:
        raise InputError(
            f"The recording has {movie.time.size} frames; at least {MIN_FRAMES} are needed. "
            "If it is longer than that, check `axes`."
        )
    options, to_millivolts = _settle_signal(movie, options)
    rate = 1 / float(np.median(np.diff(movie.time.values)))
    bins = _bin_factor(movie, options)
    if bins > max(movie.shape[1:]):
        raise InputError(
            "A bin would be wider than a frame. Check `pixel_size`, or lower `resolution`."
        )

    cleaned = clean(movie, movie.mask.values if "mask" in movie.coords else None, options)
    steps = list(cleaned.steps)
    kept = kept_bins(cleaned.cortex, bins)
    _require_enough(movie, kept, options)
    stream = binned(cleaned.change, cleaned.cortex, bins)
    if bins > 1:
        steps.append(f"binned by {bins} to {bins * pixel_size(movie):g} mm")
    if has_second_channel:
        other = recording.isel(channel=1, drop=True)
        stream, correction = _corrected(stream, other, cleaned.cortex, options)
        steps.append(correction)
    if options.artefacts and not options.notch:
        options = _with_mains_notched(options, stream, kept, rate)
    stream, filter_steps = _filtered(stream, rate, options)
    stream = held_if_small(stream)
    steps += filter_steps

    scale = to_millivolts or options.projection_rms / _projection_rms(stream, kept)
    if not to_millivolts:
        steps.append(f"scaled by {scale:.6g} to projections of {options.projection_rms:g} mV RMS")
    elif scale != 1:
        steps.append(f"multiplied by {scale:g} to give mV")
    stream = _scaled(stream, scale, kept)
    spectrum = opening_spectrum(stream, kept, rate / options.decimate)
    for line in common_lines(spectrum, is_optical=options.signal == "raw"):
        kept_line = f"line at {line:.3g} Hz, which has one phase everywhere, is kept"
        steps.append(f"a {kept_line}")
        _log.warning("A %s. To remove it, set `notch: %.3g`.", kept_line, line)

    history = provenance(movie) | {"preparation": "; ".join(steps)}
    if cleaned.has_lost_drift:
        history["high_pass"] = HIGH_PASS
    if not to_millivolts:
        history |= {"own_unit": _own_unit(movie, options), "millivolts_per_unit": float(scale)}
    _log.info("Prepared: %s", history["preparation"])
    frames = on_demand(stream.read, stream.shape, movie.dtype)
    # A movie in millivolts is the model's own kind of data; one in microvolts is an array.
    is_electrical = to_millivolts is not None and (movie.ndim == 2 or to_millivolts < 1)
    attrs = about("prepared signal", "mV") | history | {"has_reference": int(is_electrical)}
    return Prepared(
        movie=xr.DataArray(frames, _coordinates(movie, kept, options), movie.dims, attrs=attrs),
        quality=quality(movie, cleaned, spectrum, options.signal == "raw").assign_attrs(history),
    )


def prepare(movie: xr.DataArray, *, mask: ArrayLike | None = None, **settings: Any) -> xr.DataArray:
    """Clean a recording, and put it in millivolts on the model's grid, zero outside the cortex.

    Parameters
    ----------
    movie
        A movie or electrodes, as `load_recording` gives them. Trials are cleaned end to end.
    mask
        1 on the cortex. Without it, the movie's `mask` coordinate or an automatic one is used.
    signal
        "raw" (camera counts), "relative" (dF/F or rates), "millivolt", "microvolt" or "volt".
    artefacts, exclude
        Whether bad frames and electrodes are taken out, and further `(start, stop)` to take out.
    camera_offset, detrend
        The count without light, and whether bleaching and drift are removed.
    correction
        How a reference channel is taken out: "regress" or "divide".
    resolution
        The spacing that pixels are binned to, in mm.
    notch, notch_width, decimate
        The frequencies to remove and the width about each, in Hz, and the factor that the rate is
        lowered by.
    projection_rms
        The size in mV that the projections of an optical signal are scaled to.

    Returns
    -------
    A DataArray in which the frames that were taken out are NaN. Its attribute `preparation` lists
    what was applied.
    """
    options = Preparation.parse(settings)
    if "trial" not in getattr(movie, "dims", ()):
        return prepare_with_quality(movie, options, mask).movie
    prepared = on_their_axis(prepare_with_quality(one_after_another(movie), options, mask).movie)
    kept = movie.isel(time=slice(None, None, options.decimate)).coords
    return prepared.assign_coords(
        {name: kept[name].variable for name in kept if {*kept[name].dims} & {"trial", "time"}}
    )
