"""Find every rhythm in a recording, and follow each across the cortex.

1. `modes`, `noise_level`: the recording becomes a few spatial modes, with noise of one level.
2. `spectra`, `peak_search`, `peaks`: rhythms are the peaks of the modes' summed spectrum.
3. `bands`, `presence`: each is filtered out as a complex field, and is measured only when present.
4. `stretches`, `patterns`: each stretch of time with one map gets a pattern's name.
5. `planes`, `change_points`, `tracking`: a wave vector is averaged while it stays the same.
6. `classification`, `harmonics`: a peak may also be mains, the pulse, or part of a sharp wave.
"""

from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.frames import MIN_FRAMES
from fieldfilter.base.geometry import rising, time_first
from fieldfilter.base.storage import attributes, provenance
from fieldfilter.waves.rhythms.classification import Search, view
from fieldfilter.waves.rhythms.forecast import forecast_skill
from fieldfilter.waves.rhythms.noise_level import noise_level
from fieldfilter.waves.rhythms.patterns import NONE
from fieldfilter.waves.rhythms.pauses import is_kept
from fieldfilter.waves.rhythms.result import Findings, labelled
from fieldfilter.waves.shared import spectra
from fieldfilter.waves.shared.modes import (
    Courses,
    find_courses,
    find_modes,
    modes_of_differences,
    most_modes,
    take_sample,
)
from fieldfilter.waves.shared.montage import why_no_speed
from fieldfilter.waves.shared.reference import has_reference
from fieldfilter.waves.shared.sampling import frame_rate
from fieldfilter.waves.shared.settings import WaveSearch


def _levelled(courses: Courses, trusted: int) -> tuple[np.ndarray, list[float]]:
    """Divides the courses by their noise level, which it returns. Also the variance that is left,
    in the `trusted` modes and in all. What the modes leave out shrinks as they do."""

    def variances() -> np.ndarray:
        squares = np.einsum("mt,mt->m", courses.values, courses.values, dtype=float)
        return squares / np.count_nonzero(~courses.missing)

    before = variances()
    level = noise_level(courses.values[:trusted], courses.missing)
    courses.values[...] /= level
    after = variances()
    left_out = max(courses.variance - before.sum(), 0) * after.sum() / before.sum()
    in_all = after.sum() + left_out
    return level, [max(after[:trusted].sum() + left_out, 1e-6 * in_all), in_all]


def find_waves(recording: xr.DataArray, **settings: Any) -> xr.Dataset:
    """Find every rhythm, with its amplitude, frequency, pattern, direction and speed over time.

    Parameters
    ----------
    recording
        On (time, y, x), (time, r), or (time, site) with the coordinates x and y. It is in seconds
        and millimetres, with values in any unit and NaN where they are missing.
    band
        `(low, high)`, in Hz. Only the rhythms in it are kept. If it holds no peak, the band itself
        is analysed.

    Returns
    -------
    A Dataset on the axis `rhythm`, which may be empty. `direction` is that of travel, in degrees
    anticlockwise from the right as the data is drawn: a movie's y runs down, and that of sites
    runs up. `speed` is in mm/s, and has a sign along a line. Both are NaN unless `pattern` is
    "plane". docs/waves.md lists the other variables.
    """
    search = WaveSearch.parse(settings)
    recording = rising(time_first(recording))
    rate = frame_rate(recording, search.band)
    sample = take_sample(recording)
    is_referenced = has_reference(recording)
    decompose = modes_of_differences if is_referenced else find_modes
    modes = decompose(sample.values, most_modes(recording.time.size))
    courses = find_courses(recording, sample, modes)
    if (~courses.missing).sum() < MIN_FRAMES:
        raise InputError(f"Waves need {MIN_FRAMES} frames that have most of their sites.")
    skill = forecast_skill(recording, sample, modes, courses.missing.mean())
    kept = is_kept(courses.missing)
    if not kept.all():
        courses = courses._replace(values=courses.values[:, kept], missing=courses.missing[kept])
    count = modes.variances.size
    level, (trusted_variance, variance) = _levelled(courses, count - is_referenced)
    transforms = spectra.transform(courses, rate)
    del courses  # as large as the result

    views = [view(transforms, count - is_referenced, trusted_variance)]
    if is_referenced:
        views.append(view(transforms, count, variance))
    trusted = transforms._replace(values=transforms.values[: views[0].modes])
    is_light = recording.attrs.get("own_unit") == "dF/F"
    high_pass = recording.attrs.get("high_pass", 0)
    classifier = Search(
        transforms, views, sample.layout, modes.shapes, search.band, is_light, high_pass
    )
    rhythms = classifier.rhythms()
    no_speed = why_no_speed(recording)
    if no_speed:
        for rhythm in rhythms:
            rhythm.track.pattern[:] = NONE
    findings = Findings(
        rhythms=rhythms,
        spectrum=views[0].spectrum,
        shapes=modes.shapes,
        courses=spectra.denoised(transforms, spectra.white_variance(trusted)),
        level=level,
        is_kept=kept,
        missing=transforms.missing,
        skill=skill,
    )
    del transforms, trusted, classifier
    facts = {"is_line": int(sample.layout.heading is not None), "has_reference": int(is_referenced)}
    waves = labelled(recording, sample, findings).assign_attrs(no_speed=no_speed)
    return waves.assign_attrs(provenance(recording) | attributes(search.plain()) | facts)
