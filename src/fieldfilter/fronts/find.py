"""Find every single wave in a recording, and map when it arrives where.

1. `patches`: the sites are averaged into patches.
2. `detection`: wavelets of every width and sign find the waves, by `linking` the patches' peaks and
   testing the clusters for `significance`.
3. `landmark`: the moment of the waveform that can be timed best is chosen.
4. `timing`: each wave is timed at the sites themselves, about a smooth `surface`.
5. `paths`: waves that take one path are pooled.
6. `readings`: the surface gives its pattern, direction, local speeds and origin.
"""

import math
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from fieldfilter.core.progress import progress
from fieldfilter.core.storage import attributes, provenance
from fieldfilter.fronts.detection import RINGS_FOR, VERY_SHORT, Detection, Traces, detect
from fieldfilter.fronts.excerpts import site_noise
from fieldfilter.fronts.landmark import choose_landmark, landmark_frames
from fieldfilter.fronts.patches import find_patches, patch_traces
from fieldfilter.fronts.paths import pooled_surfaces
from fieldfilter.fronts.readings import pattern_if_still, pattern_if_torn, read_surface
from fieldfilter.fronts.result import Collected
from fieldfilter.fronts.settings import FrontSearch
from fieldfilter.fronts.surface import Shapes
from fieldfilter.fronts.timing import Timer
from fieldfilter.preparation.geometry import rising, time_first
from fieldfilter.waves.find import frame_rate
from fieldfilter.waves.modes import Sample, take_sample
from fieldfilter.waves.reference import has_reference, is_average_referenced

_POOLED_AT_ONCE = 200  # waves in a row, which bounds the memory
_COMPARED_FRAMES = 300  # of the sample, which are kept to tell its reference by
_FEWEST_AS_RECORDED = 3  # waves; a lone event in all channels is as likely the reference's


def _measure(waves: np.ndarray, detection: Detection, timer: Timer, found: Collected) -> None:
    """`waves` is (wave, patch): roughly when the landmark passes."""
    batches = np.array_split(np.arange(len(waves)), math.ceil(len(waves) / _POOLED_AT_ONCE))
    with progress("Timing waves", len(waves), unit="wave") as bar:
        for batch in batches:
            timed = [timer.time(waves[number]) for number in batch]
            surfaces = pooled_surfaces(timed, timer.shapes)
            for number, wave, surface in zip(batch, timed, surfaces, strict=True):
                pattern = pattern_if_torn(detection, number, timer.patches)
                pattern = pattern or pattern_if_still(wave, timer.shapes, detection.wavelet.width)
                found.add(wave, surface, read_surface(wave, surface, timer.shapes, pattern))
            bar.update(batch.size)


def _find(recording: xr.DataArray, sample: Sample, search: FrontSearch, rate: float) -> xr.Dataset:
    layout = sample.layout
    patches = find_patches(layout)
    traces = Traces(patch_traces(recording, sample, patches), rate)
    is_missing = traces.is_missing.mean(axis=0) > 0.5
    detection = detect(traces, patches, search, rate)

    found = Collected(recording, layout, rate, len(detection.frame) if detection else 0)
    described: dict[str, Any] = {}
    if detection:
        landmark = choose_landmark(detection, traces, patches)
        waves = landmark_frames(landmark, detection, traces)
        share = traces.aperiodic.share(landmark.wavelet)
        del traces
        shapes = Shapes(layout)
        noise = site_noise(recording, layout, patches, shapes, landmark.wavelet, waves, share)
        timer = Timer(recording, layout, patches, shapes, landmark, noise)
        _measure(waves, detection, timer, found)
        described = {
            "found_polarity": detection.wavelet.polarity,
            "found_frequency": rate / detection.wavelet.period,
            "landmark": landmark.wavelet.shape,
            "landmark_width": landmark.wavelet.width / rate,
        }
    described["is_very_short"] = int(recording.time.size < VERY_SHORT)
    described["is_line"] = int(layout.heading is not None)
    return found.labelled(is_missing).assign_attrs(described)


def _without_echoes(fronts: xr.Dataset) -> xr.Dataset:
    """The mean of a wave's rebound is subtracted from all sites at once, and looks like a wave."""
    travelling = fronts.time.values[fronts.speed.notnull()]
    if not travelling.size:
        return fronts
    lags, _ = KDTree(travelling[:, None]).query(fronts.time.values[:, None])
    is_echo = (fronts.pattern.values == "none") & (lags < RINGS_FOR / fronts.found_frequency)
    kept = fronts.isel(front=~is_echo)
    return kept.assign_coords(front=fronts.front[: kept.sizes["front"]])


def _allowing_for_the_reference(
    recording: xr.DataArray, sample: Sample, search: FrontSearch, rate: float
) -> xr.Dataset:
    """The average reference gives one answer for every common reference, and so comes first.

    It hides waves that are much wider than the array. Those show only as recorded, where their
    speeds are right only if the reference is silent.
    """
    layout = sample.layout._replace(offsets=sample.mean)
    averaged = sample._replace(layout=layout, mean=0 * sample.mean)
    fronts = _without_echoes(_find(recording, averaged, search, rate)).assign_attrs(reference="any")
    is_resolved = 2 * fronts.speed.count() > fronts.sizes["front"]
    if is_resolved or is_average_referenced(sample.values):
        return fronts
    as_recorded = _find(recording, sample, search, rate).assign_attrs(reference="silent")
    return as_recorded if as_recorded.sizes["front"] >= _FEWEST_AS_RECORDED else fronts


def find_fronts(recording: xr.DataArray, **settings: Any) -> xr.Dataset:
    """Find every single wave, periodic or not, with its arrival times, speed and origin.

    `recording` is what `find_waves` takes. The keywords are `band=(low, high)`, the frequencies in
    Hz at which to look, and `polarity`, which is 1 for waves that raise the signal and -1 for those
    that lower it. Without them, the kind of wave that holds most of the signal is found. There may
    be none at all.

    `direction` is as in `find_waves`, and `speed` is the median of a wave's local speeds, in mm/s.
    `origin_x` and `origin_y` are NaN for a wave that comes in from outside. docs/fronts.md lists
    the other variables.
    """
    search = FrontSearch.parse(settings)
    recording = rising(time_first(recording))
    rate = frame_rate(recording, search.band)
    sample = take_sample(recording)
    sample = sample._replace(values=sample.values[:_COMPARED_FRAMES].copy())
    if has_reference(recording):
        fronts = _allowing_for_the_reference(recording, sample, search, rate)
    else:
        fronts = _find(recording, sample, search, rate).assign_attrs(reference="none")
    return fronts.assign_attrs(provenance(recording) | attributes(search.plain()))
