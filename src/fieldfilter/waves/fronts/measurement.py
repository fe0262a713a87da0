"""The waves of a recording, from their detection to their result."""

import math
from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.progress import progress
from fieldfilter.waves.fronts.detection import (
    VERY_SHORT,
    Detection,
    Traces,
    crowded_frequency,
    detect,
)
from fieldfilter.waves.fronts.landmark import choose_landmark, landmark_frames
from fieldfilter.waves.fronts.patches import find_patches, patch_traces, separate_arrays
from fieldfilter.waves.fronts.paths import pooled_surfaces
from fieldfilter.waves.fronts.propagation import pattern_if_still, pattern_if_torn, read_surface
from fieldfilter.waves.fronts.responses import site_noise
from fieldfilter.waves.fronts.result import Collected
from fieldfilter.waves.fronts.settings import FrontSearch
from fieldfilter.waves.fronts.surface import Shapes
from fieldfilter.waves.fronts.timing import Timer
from fieldfilter.waves.shared.modes import Sample

_POOLED_AT_ONCE = 200  # waves in a row, which bounds the memory
_PROBED = 40  # waves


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
                reading = read_surface(wave, surface, timer.shapes, pattern)
                unpooled = read_surface(wave, wave.surface, timer.shapes, pattern)
                found.add(wave, surface, reading, unpooled)
            bar.update(batch.size)


class Detected:
    """The waves of a recording, found and ready to be timed."""

    def __init__(
        self, recording: xr.DataArray, sample: Sample, search: FrontSearch, rate: float
    ) -> None:
        self.recording = recording
        self.layout = sample.layout
        self.rate = rate
        patches = find_patches(self.layout)
        traces = Traces(patch_traces(recording, sample, patches), rate)
        self.is_missing = traces.is_missing.mean(axis=0) > 0.5
        self.detection = detect(traces, patches, search, rate)
        self.count = len(self.detection.frame) if self.detection else 0
        self.facts: dict[str, Any] = {
            "is_very_short": int(recording.time.size < VERY_SHORT),
            "is_line": int(self.layout.heading is not None),
            "separate_arrays": len(separate_arrays(patches)),
            "crowded_frequency": crowded_frequency(traces, self.detection, search, rate),
            "frame_interval": 1 / rate,
        }
        if not self.detection:
            return
        landmark = choose_landmark(self.detection, traces, patches)
        self.frames = landmark_frames(landmark, self.detection, traces)
        share = traces.aperiodic.share(landmark.wavelet)
        shapes = Shapes(self.layout)
        noise = site_noise(
            recording, self.layout, patches, shapes, landmark.wavelet, self.frames, share
        )
        self.timer = Timer(recording, self.layout, patches, shapes, landmark, noise)
        self.facts |= {
            "found_polarity": self.detection.wavelet.polarity,
            "found_frequency": rate / self.detection.wavelet.period,
            "landmark": landmark.wavelet.shape,
            "landmark_width": landmark.wavelet.width / rate,
        }

    def often_travel(self) -> bool:
        """By a few of them. Up to half may be echoes of the others."""
        some = np.unique(np.linspace(0, self.count - 1, min(self.count, _PROBED)).astype(int))
        return 4 * sum(self.timer.time(self.frames[number]).travels for number in some) > some.size

    def measured(self, reference: str) -> xr.Dataset:
        found = Collected(self.recording, self.layout, self.rate, self.count)
        if self.detection:
            _measure(self.frames, self.detection, self.timer, found)
        return found.labelled(self.is_missing).assign_attrs(self.facts, reference=reference)
