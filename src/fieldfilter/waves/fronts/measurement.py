"""The waves of a recording, from their detection to their result."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import bdtrc

from fieldfilter.base.progress import progress
from fieldfilter.waves.fronts import crowding
from fieldfilter.waves.fronts.detection import (
    VERY_SHORT,
    Detection,
    Kind,
    Traces,
    clear_energies,
    detect,
)
from fieldfilter.waves.fronts.echoes import are_echoes
from fieldfilter.waves.fronts.landmark import choose_landmark, landmark_frames
from fieldfilter.waves.fronts.patches import Patches, find_patches, patch_traces, separate_arrays
from fieldfilter.waves.fronts.paths import pooled_surfaces
from fieldfilter.waves.fronts.pauses import fainter_waves
from fieldfilter.waves.fronts.propagation import pattern_if_still, pattern_if_torn, read_surface
from fieldfilter.waves.fronts.responses import site_noise
from fieldfilter.waves.fronts.result import Collected
from fieldfilter.waves.fronts.settings import FALSE_DISCOVERY_RATE, FrontSearch
from fieldfilter.waves.fronts.surface import Shapes
from fieldfilter.waves.fronts.timing import Timed, Timer
from fieldfilter.waves.fronts.wavelets import Wavelet
from fieldfilter.waves.shared.modes import Sample
from fieldfilter.waves.shared.montage import why_no_speed
from fieldfilter.waves.shared.reference import has_reference

_POOLED_AT_ONCE = 200  # waves in a row, which bounds the memory
_SLOWER = 2.5  # times a rhythm's period: such a wavelet no longer answers to it
_PROBED = 40  # waves
_NEARLY_ALL = 0.9  # must travel, since waves lend their delays to the cycles of a flicker
_LEVEL = 0.01  # of the test that slower waves travel more often


class Detected:
    """The waves of a recording, found and ready to be timed."""

    def __init__(
        self,
        recording: xr.DataArray,
        sample: Sample,
        search: FrontSearch,
        rate: float,
        narrowest: float = 0,
    ) -> None:
        """Only wavelets that are wider than `narrowest` frames are tried."""
        self.narrowest = narrowest
        self.set_aside = np.nan  # the period of cycles that were not counted, and are no flicker
        self.recording = recording
        self.layout = sample.layout
        self.rate = rate
        self.least_amplitude = search.least_amplitude or 0
        self.gives_speeds = not why_no_speed(recording)
        patches = find_patches(self.layout)
        kind: Kind = "sites" if self.layout.offsets is None else "averaged sites"
        traces = Traces(
            patch_traces(recording, sample, patches),
            rate,
            kind if recording.ndim == 2 else "pixels",
        )
        self.is_missing = traces.is_missing.mean(axis=0) > 0.5
        self.flicker = traces.aperiodic.flicker
        energies = clear_energies(traces, search, rate)
        self._choose(energies, traces, patches)
        crowded_period = self._part(list(energies), traces, patches)
        self.faint_frames = np.empty(0)
        if self.detection:
            self.faint_frames = fainter_waves(self.detection, traces, patches, len(energies))
        self.facts |= {
            "is_very_short": int(recording.time.size < VERY_SHORT),
            "is_line": int(self.layout.heading is not None),
            "separate_arrays": len(separate_arrays(patches)),
            "crowded_frequency": rate / crowded_period,
            "frame_interval": 1 / rate,
            "no_speed": why_no_speed(recording),
        }

    def _choose(self, energies: dict[Wavelet, float], traces: Traces, patches: Patches) -> None:
        """Cycles that get no speed tell no more than `find_waves` does, and may hide slower waves.

        Uneven waves that are only too fast for a speed still count. Slower ones take their place
        only if they travel more often, since a mere echo of them would not.
        """

        def take_the_strongest() -> None:
            wide = {one: energy for one, energy in energies.items() if one.width > self.narrowest}
            self._take(detect(wide, traces, patches), traces, patches)

        strongest = max(energies, key=lambda one: energies[one])
        if crowding.is_too_short(strongest, traces, patches):
            self.set_aside = strongest.period
            least = _SLOWER * strongest.width
            energies = {one: energy for one, energy in energies.items() if one.width > least}
        fast = None
        take_the_strongest()
        while self.detection and self.detection.are_cycles:
            is_flicker = traces.aperiodic.is_mostly_flicker(self.detection.wavelet)
            enough_travel = self.nearly_all_travel() if is_flicker else self.mostly_travel()
            if enough_travel:
                break
            if not is_flicker:
                self.set_aside = self.detection.wavelet.period
            if not (fast or is_flicker) and self._are_fast(self.detection):
                fast = self.narrowest, self.detection, self._travelling_share()
            self.narrowest = _SLOWER * self.detection.wavelet.width
            take_the_strongest()
        if fast:
            narrowest, detection, share = fast
            if not self._travel_more_often_than(share):
                self.narrowest = narrowest
                self._take(detection, traces, patches)

    def _part(self, wavelets: list[Wavelet], traces: Traces, patches: Patches) -> float:
        """Part waves that follow closely. Return the period of any that cannot be, or NaN."""
        if self.detection:
            chosen, are_merged = crowding.parted(self.detection, wavelets, traces, patches)
            if chosen is not self.detection:
                self._take(chosen, traces, patches)
            if are_merged:
                return chosen.wavelet.period
        elif self.set_aside > 0:
            return self.set_aside
        return crowding.uncounted_period(self.detection, wavelets, traces)

    def _take(self, detection: Detection | None, traces: Traces, patches: Patches) -> None:
        self.detection = detection
        self._probed: dict[int, Timed] = {}  # by their numbers
        self.count = len(detection.frame) if detection else 0
        self.facts: dict[str, Any] = {}
        if not detection:
            return
        landmark = choose_landmark(detection, traces, patches)
        self.frames = landmark_frames(landmark, detection, traces)
        share = traces.aperiodic.share(landmark.wavelet)
        shapes = Shapes(self.layout)
        noise = site_noise(
            self.recording, self.layout, patches, shapes, landmark.wavelet, self.frames, share
        )
        self.timer = Timer(self.recording, self.layout, patches, shapes, landmark, noise)
        self.facts = {
            "found_polarity": detection.wavelet.polarity,
            "found_frequency": self.rate / detection.wavelet.period,
            "landmark": landmark.wavelet.shape,
            "landmark_width": landmark.wavelet.width / self.rate,
        }

    def _timed(self, number: int) -> Timed:
        return self._probed.get(number) or self.timer.time(self.frames[number])

    def _share(self, has_it: Callable[[Timed], bool]) -> float:
        """Of the waves, by a few of them."""
        some = np.linspace(0, self.count - 1, min(self.count, _PROBED)).astype(int)
        self._probed = {number: self._timed(number) for number in some}
        return sum(map(has_it, self._probed.values())) / max(1, len(self._probed))

    def _travelling_share(self) -> float:
        return self._share(lambda wave: wave.travels) if self.gives_speeds else 0

    def _are_fast(self, cycles: Detection) -> bool:
        """Most are timed well, and more travel than chance would have.

        On electrodes, what reaches all sites at once may be the reference's own.
        """
        if has_reference(self.recording):
            return False
        if self._travelling_share() <= FALSE_DISCOVERY_RATE:
            return False
        shapes, width = self.timer.shapes, cycles.wavelet.width
        return self._share(lambda wave: pattern_if_still(wave, shapes, width) == "none") < 1 / 2

    def _travel_more_often_than(self, share: float) -> bool:
        """By the binomial test."""
        probed = min(self.count, _PROBED)
        travelling = round(probed * self._travelling_share())
        return travelling > 0 and bdtrc(travelling - 1, probed, share) < _LEVEL

    def mostly_travel(self) -> bool:
        return self._travelling_share() > 1 / 2

    def nearly_all_travel(self) -> bool:
        return self._travelling_share() > _NEARLY_ALL

    def may_borrow_delays(self) -> bool:
        """As a flicker's cycles do from the waves that pass meanwhile."""
        are_cycles = bool(self.detection and self.detection.are_cycles)
        return are_cycles and self.mostly_travel() and not self.nearly_all_travel()

    def often_travel(self) -> bool:
        """Up to half may be echoes of the others."""
        return self._travelling_share() > 1 / 4

    def mostly_hidden(self) -> bool:
        return self.gives_speeds and self._share(lambda wave: wave.is_hidden) > 1 / 2

    def _measure(self, batch: np.ndarray, detection: Detection, found: Collected) -> None:
        """The waves with these numbers, of which those that take one path are pooled."""
        shapes, patches = self.timer.shapes, self.timer.patches
        timed = [self._timed(number) for number in batch]
        for number, wave, surface in zip(batch, timed, pooled_surfaces(timed, shapes), strict=True):
            pattern = pattern_if_torn(detection, number, patches) if self.gives_speeds else "none"
            pattern = pattern or pattern_if_still(wave, shapes, detection.wavelet.width)
            reading = read_surface(wave, surface, shapes, pattern)
            unpooled = read_surface(wave, wave.surface, shapes, pattern)
            found.add(wave, surface, reading, unpooled)

    def measured(self, reference: str) -> xr.Dataset:
        found = Collected(self.recording, self.layout, self.rate, self.count, self.least_amplitude)
        if self.detection:
            batches = math.ceil(self.count / _POOLED_AT_ONCE)
            with progress("Timing waves", self.count, unit="wave") as bar:
                for batch in np.array_split(np.arange(self.count), batches):
                    self._measure(batch, self.detection, found)
                    bar.update(batch.size)
        prominences = self.detection.prominences() if self.detection else (np.empty(0),) * 2
        fronts = found.labelled(self.is_missing, self.faint_frames, *prominences)
        fronts = fronts.assign_attrs(self.facts, reference=reference)
        if self.detection and self.layout.offsets is not None:
            fronts = fronts.isel(front=~are_echoes(fronts, self.detection, self.timer.patches))
        return fronts
