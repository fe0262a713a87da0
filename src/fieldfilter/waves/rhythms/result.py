"""What `find_waves` found, as a labelled Dataset."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fieldfilter.base.frames import on_demand
from fieldfilter.base.storage import TIME, about
from fieldfilter.waves.rhythms.classification import Rhythm
from fieldfilter.waves.rhythms.forecast import Skill
from fieldfilter.waves.rhythms.patterns import PATTERNS
from fieldfilter.waves.rhythms.tracks import Readings
from fieldfilter.waves.shared.modes import Sample
from fieldfilter.waves.shared.peaks import Peak, background_spectrum
from fieldfilter.waves.shared.sites import own_coordinates
from fieldfilter.waves.shared.spectra import Spectrum

_SPECTRUM_POINTS = 600  # enough for a figure
_TRACKS = {
    "A": about("amplitude in the signal, the mean over sites", "signal"),
    "f": about("temporal frequency", "Hz"),
    "nu": about("spatial frequency", "1/mm"),
    "direction": about("direction of travel", "degree"),
    "speed": about("speed", "mm/s"),
}
_OTHER_TRACKS = {
    "planarity": about("how well a plane wave fits the phases, from 0 to 1"),
    "unpooled_direction": about("direction of travel, not pooled over time", "degree"),
    "unpooled_speed": about("speed, not pooled over time", "mm/s"),
    "local_speed": about("median over sites of f over the local wavenumber", "mm/s"),
    "centre_x": about("centre of a rotating or radial pattern", "mm"),
    "centre_y": about("centre of a rotating or radial pattern", "mm"),
    "sense": about("1 for anticlockwise as drawn, or outwards; -1 for the opposite"),
    "reference_speed_sd": about("relative error of speed that the unknown reference adds"),
    "reference_direction_sd": about("error of direction that it adds", "degree"),
}


class Findings(NamedTuple):
    """In units of the sample's scale. Time runs over the frames that were kept."""

    rhythms: list[Rhythm]
    spectrum: Spectrum
    shapes: np.ndarray  # (site, mode)
    courses: np.ndarray  # (mode, time), denoised
    level: np.ndarray  # (time,): what the courses and the rhythms have been divided by
    missing: np.ndarray  # (time,)
    is_kept: np.ndarray  # (frame,) of the recording
    skill: Skill


def _summaries(rhythms: list[Rhythm]) -> dict[str, tuple]:
    peaks = [rhythm.peak for rhythm in rhythms]
    shares = [rhythm.share for rhythm in rhythms]
    kinds = np.array([rhythm.kind for rhythm in rhythms], str)
    return {
        "centre_frequency": ("rhythm", [p.centre for p in peaks], about("centre frequency", "Hz")),
        "bandwidth": ("rhythm", [p.width for p in peaks], about("width at half height", "Hz")),
        "share": ("rhythm", shares, about("share of the variance")),
        "kind": ("rhythm", kinds, about("rhythm, harmonic, mains or pulse")),
    }


def _tracks(rhythms: list[Readings], scale: np.ndarray, unit: str) -> dict[str, tuple]:
    """`scale` is (time,). A night's tracks are made as they are read."""
    grid = ("rhythm", "time")
    shape = (len(rhythms), scale.size)

    def stacked(name: str, factor: np.ndarray | int = 1) -> Any:
        def read(start: int, stop: int) -> np.ndarray:
            return np.array([factor * rhythm.at_frames(name) for rhythm in rhythms[start:stop]])

        return on_demand(read, shape, np.dtype("f4"))

    found: dict[str, tuple] = {}
    for name, meaning in _TRACKS.items():
        is_amplitude = meaning["units"] == "signal"
        units = unit if is_amplitude else meaning["units"]
        factor = scale if is_amplitude else 1
        deviation = about(f"standard deviation of {name}", units)
        found[name] = grid, stacked(name, factor), meaning | {"units": units}
        found[f"{name}_sd"] = grid, stacked(f"{name}_sd", factor), deviation
    for name, meaning in _OTHER_TRACKS.items():
        found[name] = grid, stacked(name), meaning
    # Objects share the few names, where fixed-width text would repeat them for every frame.
    codes = np.array([rhythm.pattern for rhythm in rhythms], np.int8).reshape(shape)
    names = np.array(PATTERNS, object if rhythms else str)[codes]
    found["pattern"] = grid, names, about(", ".join(PATTERNS))
    present = np.array([rhythm.present for rhythm in rhythms], bool).reshape(shape)
    found["present"] = grid, present, about("the rhythm is clear of the noise")
    return found


def _fields(findings: Findings, time: np.ndarray, scale: float, unit: str) -> dict[str, tuple]:
    """All rhythms' samples on one axis, since each has a pace of its own."""
    analysed = np.arange(findings.level.size) * _step(time)
    pauses = time[findings.is_kept] - analysed
    values = [np.empty((0, findings.shapes.shape[1]), np.complex64)]
    times = [np.empty(0)]
    for rhythm in findings.rhythms:
        field = rhythm.track.field
        size = scale * np.interp(field.time, analysed, findings.level)
        carrier = size * np.exp(2j * np.pi * field.carrier * field.time)
        values.append(field.values * carrier[:, None].astype(np.complex64))
        times.append(field.time + np.interp(field.time, analysed, pauses))
    joined = np.concatenate(values)
    owners = np.repeat(np.arange(len(findings.rhythms)), [one.size for one in times[1:]])
    grid = ("sample", "mode")
    return {
        "field_real": (grid, joined.real, about("a rhythm's analytic signal, real part", unit)),
        "field_imag": (grid, joined.imag, about("its imaginary part", unit)),
        "sample_rhythm": ("sample", owners, about("the rhythm that a sample belongs to")),
        "sample_time": ("sample", np.concatenate(times), TIME),
    }


def _step(time: np.ndarray) -> float:
    return float(time[-1] - time[0]) / (time.size - 1)


def _spectrum(spectrum: Spectrum, peaks: list[Peak], factor: float, unit: str) -> dict[str, tuple]:
    """Averaged into bins of even width on a logarithmic axis."""
    bins = spectrum.frequency.size
    edges = np.unique(np.geomspace(1, bins, _SPECTRUM_POINTS).round().astype(int))

    def thinned(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, edges[:-1]) / np.diff(edges)

    frequency = thinned(spectrum.frequency)
    to_density = factor / spectrum.frequency[1]
    background = thinned(background_spectrum(spectrum, peaks)) * to_density
    density = "1/Hz" if unit == "1" else f"{unit}^2/Hz"
    return {
        "frequency": ("frequency", frequency, about("frequency", "Hz")),
        "power": ("frequency", thinned(spectrum.power) * to_density, about("spectrum", density)),
        "background": ("frequency", background, about("its aperiodic part", density)),
        "band_low": ("rhythm", [p.low for p in peaks], about("lower edge of the peak", "Hz")),
        "band_high": ("rhythm", [p.high for p in peaks], about("upper edge of the peak", "Hz")),
    }


def labelled(recording: xr.DataArray, sample: Sample, findings: Findings) -> xr.Dataset:
    unit = str(recording.attrs.get("units", "1"))
    space = recording.dims[1:]
    time = recording.time.values
    rhythms = findings.rhythms
    sites = len(findings.shapes)
    peaks = [rhythm.peak for rhythm in rhythms]
    shapes = sample.layout.on_the_cortex(findings.shapes.T, recording)
    findings.courses[...] *= np.float32(sample.scale) * findings.level
    places = np.cumsum(findings.is_kept) - 1  # of each frame among those that were kept
    courses = findings.courses if findings.is_kept.all() else findings.courses[:, places]
    scale = np.float32(sample.scale) * findings.level[places]
    analysed = np.where(findings.is_kept, places * _step(time), np.nan)
    readings = [Readings(rhythm.track, analysed, sample.layout, recording) for rhythm in rhythms]

    found = _summaries(rhythms)
    found |= _tracks(readings, scale, unit)
    found |= _fields(findings, time, sample.scale, unit)
    found |= _spectrum(findings.spectrum, peaks, sample.scale**2 / sites, unit)
    found["mode_shape"] = ("mode", *space), shapes, about("a spatial mode")
    found["mode_course"] = ("mode", "time"), courses, about("denoised, gaps filled", unit)
    found["site_mean"] = (
        space,
        sample.layout.on_the_cortex(sample.mean, recording),
        about("mean", unit),
    )
    found["missing"] = "time", findings.missing[places], about("the frame was missing")
    for name, error in findings.skill._asdict().items():
        found[f"rmse_{name}"] = (), error, about(f"one-step error of {name}, second half", unit)

    coords: dict[str, tuple] = {"time": ("time", time, TIME)}
    coords["rhythm"] = "rhythm", np.arange(len(rhythms)), about("by rising frequency")
    return xr.Dataset(found, coords | own_coordinates(recording))
