"""When waves pass: their time scale and sign, and each one's time in every patch that it reaches.

Every wavelet is tried on the patches' traces. Those whose clear peaks hold the most energy come
first, and the first whose clusters are significant gives the waves.
"""

from collections.abc import Iterator
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from fieldfilter.base.gaps import centred
from fieldfilter.waves.fronts import significance, surrogates
from fieldfilter.waves.fronts.clusters import (
    CLEAR_PEAK,
    LOWEST_PEAK,
    Clusters,
    find_peaks,
    link,
    longest_lags,
)
from fieldfilter.waves.fronts.lobes import SIDE_LOBE, ringing_shares
from fieldfilter.waves.fronts.noise import (
    aperiodic_part,
    moderated,
    robust_level,
    unlagged_share,
    without_drift,
)
from fieldfilter.waves.fronts.patches import FEWEST_PATCHES, Patches
from fieldfilter.waves.fronts.settings import FALSE_DISCOVERY_RATE, FrontSearch
from fieldfilter.waves.fronts.wavelets import NARROWEST, Wavelet, block_means, widths_between

_FEWEST_PERIODS = 6  # of a wavelet in the recording, for its noise level to be measured
VERY_SHORT = 100  # frames
_WIDEST = 1 / 7  # of the recording
_TRIED = 3  # wavelets
_RANKED_PATCHES = 32
_LEAST_EXTENT = 0.1  # of the patches
Kind = Literal["pixels", "sites", "averaged sites"]


class Traces:
    """The patches' traces, and their responses to wavelets in units of the noise."""

    def __init__(self, values: np.ndarray, rate: float, kind: Kind = "pixels") -> None:
        """`values` is (patch, time). Its gaps are bridged in place."""
        self.kind = kind
        self.is_missing = np.isnan(values)
        self.frames = values.shape[1]
        for trace in values:
            trace[:] = centred(trace)
        self.some_patches = slice(None, None, 1 + (len(values) - 1) // _RANKED_PATCHES)
        self.aperiodic = aperiodic_part(values, rate)
        self.flicker_period = np.inf  # frames; of a movie's steady one
        flicker = self.aperiodic.flicker
        if kind == "pixels" and flicker and flicker.is_steady:
            self.flicker_period = rate / flicker.peak.centre
        self.in_blocks = {1: values}
        self.finest = robust_level(self.response(Wavelet("peak", NARROWEST), slice(None)))

    def samples(self, block: int) -> np.ndarray:
        if block not in self.in_blocks:
            finer = self.samples(block // 2)
            if block > self.flicker_period / 2:  # plain means would fold it into slow waves
                finer = ndimage.correlate1d(finer, [0.25, 0.5, 0.25])
            self.in_blocks[block] = block_means(finer, 2)
        return self.in_blocks[block]

    def response(self, wavelet: Wavelet, patches: slice) -> np.ndarray:
        """(patch, sample), with NaN where most of the frames under the wavelet are missing."""
        response = wavelet.response(self.samples(wavelet.block)[patches])
        if wavelet.shape == "onset":
            response = without_drift(response, self.is_measurable(wavelet))
        if self.is_missing.any():
            response[wavelet.share_missing(self.is_missing[patches]) > 0.5] = np.nan
        return response

    def is_measurable(self, wavelet: Wavelet) -> bool:
        return self.frames >= _FEWEST_PERIODS * wavelet.period

    def level(self, wavelet: Wavelet, patches: slice, response: np.ndarray) -> np.ndarray:
        """(patch,): of the noise in that `response`."""
        if not self.is_measurable(wavelet):
            # From the widest scale that is known, no aperiodic noise grows faster than a random
            # walk. A recording of a few dozen frames could then show no wave, and is held to 1/f.
            known_width = wavelet.width * self.frames / (_FEWEST_PERIODS * wavelet.period)
            known = wavelet._replace(width=max(NARROWEST, known_width * (1 - 1e-9)))
            level = robust_level(self.response(known, patches))
            level = moderated(level, self.finest[patches], _FEWEST_PERIODS)
            exponent = 1 if self.frames < VERY_SHORT else 2
            return level * (wavelet.width / known.width) ** (exponent / 2)
        return np.minimum(*self._bounds(wavelet, patches, response))

    def _bounds(
        self, wavelet: Wavelet, patches: slice, response: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """On the noise level: if waves are sparse or regular, and by what does not travel."""
        periods = self.frames / wavelet.period
        usual = moderated(robust_level(response), self.finest[patches], periods)
        rms = np.sqrt(np.nanmean(response**2, axis=1)) + 1e-12
        aperiodic = rms * np.sqrt(self.aperiodic.share_unlike_waves(wavelet))
        unlagged = rms * np.sqrt(unlagged_share(response, periods))
        return np.minimum(usual, aperiodic), unlagged

    def travels(self, wavelet: Wavelet) -> bool:
        """Most patches have more lagged coherence than noise has."""
        if not self.is_measurable(wavelet):
            return False
        response = self.response(wavelet, self.some_patches)
        return bool(np.mean(unlagged_share(response, self.frames / wavelet.period) < 1) > 0.5)

    def is_crowded(self, wavelet: Wavelet) -> bool:
        """Even the usual moment holds activity that travels, and that is no rhythm."""
        if not self.is_measurable(wavelet):
            return False
        response = self.response(wavelet, self.some_patches)
        usual, unlagged = self._bounds(wavelet, self.some_patches, response)
        return bool(np.mean(unlagged < usual) > 0.5)


class Detection(NamedTuple):
    wavelet: Wavelet
    frame: np.ndarray  # (wave, patch): when each passes, in order; NaN where it does not
    mass: np.ndarray  # (wave,)
    ringing: np.ndarray  # (wave,): the share of its height that those beside it could account for
    full_size: float  # a mass that no echo or side lobe has
    least_mass: float  # of a significant cluster
    doubtful: int  # clusters of full size that are not significant

    @property
    def is_of_full_size(self) -> np.ndarray:
        return self.mass > self.full_size

    @property
    def of_full_size(self) -> int:
        return int(self.is_of_full_size.sum())

    @property
    def close_share(self) -> float:
        """Of the waves of full size, those that follow the one before within about a period."""
        intervals = np.diff(np.nanmedian(self.frame[self.is_of_full_size], axis=1))
        if intervals.size < _FEWEST_PERIODS:
            return 0
        return float(np.mean(intervals < np.sqrt(2) * self.wavelet.period))

    @property
    def are_cycles(self) -> bool:
        """Most follow closely, as only a rhythm's do."""
        return self.close_share > 1 / 2

    def prominences(self) -> tuple[np.ndarray, np.ndarray]:
        """(wave,): its size, in proportion to its height, and the least that would be counted.

        What lies between a rhythm's cycles is a part of them, and so no wave that was lost.
        """
        below_the_mass = LOWEST_PEAK * np.median(np.isfinite(self.frame).sum(axis=1))
        own = self.mass + below_the_mass
        of_a_lobe = 0 if self.are_cycles else self.ringing * own
        least = np.maximum(self.least_mass + below_the_mass, of_a_lobe)
        return own, np.minimum(least, own)


def _wavelets(traces: Traces, search: FrontSearch, rate: float) -> Iterator[Wavelet]:
    """A wave that fills most of a recording may show only its onset."""
    low, high = search.band or (0, np.inf)
    widths = widths_between(NARROWEST, max(NARROWEST, _WIDEST * traces.frames))
    frequencies = np.array([rate / Wavelet("peak", width).period for width in widths])
    is_in_band = (low <= frequencies) & (frequencies <= high)
    if not is_in_band.any():  # a band between two half octaves
        is_in_band[np.abs(np.log(frequencies / high)).argmin()] = True
    for width in widths[is_in_band]:
        yield Wavelet("peak", width)
        if not traces.is_measurable(Wavelet("peak", width)):
            yield Wavelet("onset", width)


def clear_energies(traces: Traces, search: FrontSearch, rate: float) -> dict[Wavelet, float]:
    """For each wavelet of either sign, the energy of the peaks that are clear of the noise."""
    some = traces.some_patches
    energies = {}
    for wavelet in _wavelets(traces, search, rate):
        response = traces.response(wavelet, some)
        level = traces.level(wavelet, some, response)
        for polarity in [search.polarity] if search.polarity else [1, -1]:
            signed = wavelet._replace(polarity=polarity)
            if polarity == -1:
                response = -response if wavelet.shape == "peak" else traces.response(signed, some)
            peaks = find_peaks(response / level[:, None], wavelet.margin)
            heights = peaks.height * np.repeat(level, np.diff(peaks.starts))
            energy = (heights[peaks.height > CLEAR_PEAK] ** 2).sum() / level.size
            energies[signed] = float(energy)
    return energies


def detect_with(wavelet: Wavelet, traces: Traces, patches: Patches, rivals: int) -> Detection:
    """A wave must stand out from Gaussian noise, and on electrodes from their shifted events.

    The wavelet was chosen among its `rivals`, so they share the test's level (Bonferroni).
    """
    response = traces.response(wavelet, slice(None))
    level = traces.level(wavelet, slice(None), response)[:, None].astype(np.float32)
    scores = response / level
    peaks = find_peaks(scores, wavelet.margin)
    limits = longest_lags(peaks, patches.neighbours, wavelet.width / wavelet.block)
    fewest = min(len(scores), max(FEWEST_PATCHES, round(_LEAST_EXTENT * len(scores))))
    clustered = partial(link, neighbours=patches.neighbours, limits=limits, fewest=fewest)
    clusters = clustered(peaks)
    simulated = significance.simulated_scores(scores, wavelet, traces.is_measurable(wavelet))
    of_noise = clustered(find_peaks(simulated))
    by_chance = significance.count_above(clusters.mass, of_noise.mass, len(scores))
    simulated_span = simulated.shape[1] / scores.shape[1]
    expected = by_chance / simulated_span
    quiet = significance.quiet_share(scores, simulated)
    own_share = FALSE_DISCOVERY_RATE / rivals
    waves = clusters.take(significance.significant(clusters.mass, expected, quiet, own_share))

    if len(waves.time) and traces.kind != "pixels" and traces.is_measurable(wavelet):
        together = partial(surrogates.togetherness, neighbours=patches.neighbours, limits=limits)

        def of_copies(count: int) -> np.ndarray:
            copies = surrogates.shifted_copies(response, traces.kind == "averaged sites", count)
            shifted = (find_peaks(one / level, wavelet.margin) for one in copies)
            return np.concatenate([together(clustered(one)) for one in shifted])

        expected = surrogates.expected_by_chance(
            together(waves), traces.frames / wavelet.period, of_copies
        )
        kept = significance.significant(together(waves), expected, quiet, surrogates.LEVEL)
        waves = waves.take(kept)
    false_waves = FALSE_DISCOVERY_RATE * len(waves.time) * simulated_span / quiet
    least_mass = significance.mass_exceeded(false_waves, of_noise.mass, len(scores))
    return _detection(wavelet, waves, clusters, least_mass)


def _detection(
    wavelet: Wavelet, waves: Clusters, clusters: Clusters, least_mass: float
) -> Detection:
    """The `waves` are those of the `clusters` that passed the tests, and may be side lobes."""
    full_size = SIDE_LOBE * waves.typical_mass
    doubtful = clusters.count_above(full_size) - waves.count_above(full_size)
    # The shifted sites can refuse more than the noise does.
    left_over = np.sort(clusters.mass)[: len(clusters.time) - len(waves.time)]
    least_mass = left_over.max(initial=least_mass)
    waves = waves.take(np.argsort(np.nanmedian(waves.time, axis=1)))
    ringing = ringing_shares(waves, wavelet.period / wavelet.block)
    is_a_wave = ringing <= 1
    waves = waves.take(is_a_wave)
    return Detection(
        wavelet=wavelet,
        frame=wavelet.frame_of(waves.time),
        mass=waves.mass,
        ringing=ringing[is_a_wave],
        full_size=full_size,
        least_mass=least_mass,
        doubtful=doubtful,
    )


def detect(energies: dict[Wavelet, float], traces: Traces, patches: Patches) -> Detection | None:
    """With the first of the wavelets, by their `energies`, that finds any wave."""
    for wavelet in sorted(energies, key=lambda one: -energies[one])[:_TRIED]:
        if energies[wavelet] > 0:
            detection = detect_with(wavelet, traces, patches, len(energies))
            if len(detection.frame):
                return detection
    return None
