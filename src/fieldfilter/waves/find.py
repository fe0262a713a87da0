"""Find every rhythm in a recording, and follow each across the cortex.

1. `modes`: the recording becomes a few spatial modes with their courses in time.
2. `spectra`, `scan`, `peaks`: rhythms are the peaks of the modes' summed spectrum.
3. `bands`: each rhythm is filtered out as a complex field.
4. `planes`, `patterns`: each sample of that field gets a wave vector and a pattern's name.
5. `partitions`, `tracking`: the wave vectors are averaged for as long as they stay the same.
"""

from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.core.errors import InputError
from fieldfilter.core.frames import MIN_FRAMES
from fieldfilter.core.storage import attributes, provenance
from fieldfilter.preparation.geometry import rising, time_first
from fieldfilter.waves import bands, kinds, spectra
from fieldfilter.waves.forecast import forecast_skill
from fieldfilter.waves.layout import Layout
from fieldfilter.waves.modes import find_courses, find_modes, take_sample
from fieldfilter.waves.patterns import PLANE, UNIFORM, Templates
from fieldfilter.waves.peaks import Peak, find_peaks
from fieldfilter.waves.planes import Beams
from fieldfilter.waves.readings import at_frames
from fieldfilter.waves.result import Findings, Rhythm, labelled
from fieldfilter.waves.settings import WaveSearch
from fieldfilter.waves.tracking import track


def frame_rate(recording: xr.DataArray, band: tuple[float, float] | None) -> float:
    time = recording.time.values.astype(float)
    if time.size < MIN_FRAMES:
        raise InputError(f"The recording has {time.size} frames; waves need at least {MIN_FRAMES}.")
    even = np.linspace(time[0], time[-1], time.size)
    step = even[1] - even[0]
    if not np.abs(time - even).max() < 0.1 * step:
        raise InputError("Frames are not evenly spaced in time. Insert dropped frames as NaN.")
    if band and band[0] >= 0.5 / step:
        raise InputError(
            f"band starts at {band[0]:g} Hz, but {1 / step:g} frames a second show nothing above "
            f"{0.5 / step:g} Hz. Lower it, or check `frame_rate` and `decimate`."
        )
    return 1 / step


def _rhythms(
    transforms: spectra.Transforms,
    peaks: list[Peak],
    layout: Layout,
    shapes: np.ndarray,
    band: tuple[float, float] | None,
) -> list[Rhythm]:
    if not peaks:
        return []
    beams = Beams(layout, shapes)
    templates = Templates(layout, shapes)
    time = np.arange(transforms.missing.size) / transforms.rate
    rhythms: list[Rhythm] = []
    for peak in peaks:
        if band and not band[0] <= peak.centre <= band[1]:
            continue
        passband = bands.passband(peak, peaks, 1 / time[-1], transforms.rate / 2)
        field = bands.extract(transforms, peak, peaks, passband)
        followed = track(field, beams, templates)
        fundamentals = [rhythm for rhythm in rhythms if rhythm.kind == "rhythm"]
        kind = "rhythm"
        if kinds.is_mains(peak, followed.pattern, transforms.rate, time[-1]):
            kind = "mains"
            followed.pattern[followed.pattern == PLANE] = UNIFORM  # its delays are the amplifiers'
        elif any(
            kinds.is_harmonic(slow, peak, field, followed.pattern, templates.shapes)
            for slow in fundamentals
        ):
            kind = "harmonic"
        rhythms.append(Rhythm(peak, kind, field, at_frames(followed, field, time, layout.heading)))
    return rhythms


def find_waves(recording: xr.DataArray, **settings: Any) -> xr.Dataset:
    """Find every rhythm, with its amplitude, frequency, pattern, direction and speed over time.

    `recording` is on (time, y, x), (time, r), or (time, site) with the coordinates x and y: in
    seconds and millimetres, with values in any unit and NaN where they are missing. The one
    keyword is `band=(low, high)`, in Hz. There may be no rhythm at all.

    `direction` is that of travel, in degrees anticlockwise from the right as the data is drawn: a
    movie's y runs down, and that of sites runs up. `speed` is in mm/s, and has a sign along a
    line. Both are NaN unless `pattern` is "plane". docs/waves.md lists the other variables.
    """
    search = WaveSearch.parse(settings)
    recording = rising(time_first(recording))
    rate = frame_rate(recording, search.band)
    sample = take_sample(recording)
    modes = find_modes(sample.values)
    courses = find_courses(recording, sample, modes)
    if (~courses.missing).sum() < MIN_FRAMES:
        raise InputError(f"Waves need {MIN_FRAMES} frames that have most of their sites.")
    skill = forecast_skill(recording, sample, modes, courses.missing.mean())
    variance = courses.variance
    transforms = spectra.transform(courses, rate)
    del courses  # as large as the result

    summed = spectra.summed_spectra(transforms)
    peaks = find_peaks(summed, variance)
    findings = Findings(
        rhythms=_rhythms(transforms, peaks, sample.layout, modes.shapes, search.band),
        spectrum=summed[0],
        variance=variance,
        shapes=modes.shapes,
        courses=spectra.denoised(transforms, spectra.white_variance(transforms)),
        missing=transforms.missing,
        skill=skill,
    )
    del transforms
    waves = labelled(recording, sample, findings)
    is_line = sample.layout.heading is not None
    return waves.assign_attrs(
        provenance(recording) | attributes(search.plain()), is_line=int(is_line)
    )
