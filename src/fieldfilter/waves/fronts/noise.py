"""How large a wavelet's response is where there is no wave.

Sparse waves hardly move the median absolute deviation, so that is the noise level. Waves that
follow each other without a pause do move it. If they are regular they are a rhythm, and the level
is that under its spectral peak. If they recur with one pattern, it is that of the other modes.
Otherwise it is at most that of what does not travel.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal, stats

from fieldfilter.waves.fronts.flicker import Flicker, as_flicker
from fieldfilter.waves.fronts.wavelets import Wavelet
from fieldfilter.waves.shared import spectra
from fieldfilter.waves.shared.modes import Courses, find_modes
from fieldfilter.waves.shared.peaks import background_spectrum, find_peaks, is_like_mains
from fieldfilter.waves.shared.recurrence import REACH, recurring_bin

NORMAL_QUARTILE = stats.norm.ppf(0.75)
TO_KNOW_THE_NOISE = 20  # periods, which can tell it from waves without a pause
_LEAST_OF_RMS = 0.15  # for signals that mostly rest at one value, such as firing rates
_PRIOR_PERIODS = 20  # a patch's own level counts as much as its neighbours' after so many periods
_MODES = 16
_TRIFLE = 0.1  # of the variance
_MODES_OF_A_WAVE = 2
_SAMPLED_FRAMES = 3000
_LAGGED_MODES = 6  # a plane wave fills two, and each other path about two more
_BY_CHANCE = 0.999  # the quantile of the coherence of noise that is taken off


class Aperiodic(NamedTuple):
    """The patches' spectrum, with and without its rhythms."""

    frequency: np.ndarray  # cycles a frame
    power: np.ndarray
    background: np.ndarray  # what blurs a wave's timing
    unlike_waves: np.ndarray  # the part of that which could pass for a wave that is not there
    flickering: np.ndarray  # the part of the power that lies in flickers
    flicker: Flicker | None  # the strongest, if it is no trifle

    def _share_of(self, part: np.ndarray, wavelet: Wavelet) -> float:
        gain = wavelet.power_gain(self.frequency)
        return float(np.clip((gain @ part) / (gain @ self.power + 1e-300), 1e-4, 1))

    def share(self, wavelet: Wavelet) -> float:
        """Of the variance of the wavelet's response."""
        return self._share_of(self.background, wavelet)

    def share_unlike_waves(self, wavelet: Wavelet) -> float:
        return self._share_of(self.unlike_waves, wavelet)

    def is_mostly_rhythm(self, wavelet: Wavelet) -> bool:
        return self.share_unlike_waves(wavelet) < 1 / 2

    def is_mostly_flicker(self, wavelet: Wavelet) -> bool:
        return self._share_of(self.flickering, wavelet) > 1 / 2

    def has_a_faster_rhythm(self, narrow: Wavelet, wide: Wavelet) -> bool:
        """Whether much of the response to `narrow` is of rhythms that `wide` leaves out."""
        rhythmic = np.maximum(self.power - self.background, self.flickering)
        return self._share_of(rhythmic * (self.frequency * wide.period > 2), narrow) > 1 / 4

    def _is_within_an_octave(self, wavelet: Wavelet) -> np.ndarray:
        cycles = self.frequency * wavelet.period
        return (cycles > 1 / 2) & (cycles < 2)

    def is_mostly_near(self, wavelet: Wavelet) -> bool:
        return bool(self.power @ self._is_within_an_octave(wavelet) > self.power.sum() / 2)

    def median_period_near(self, wavelet: Wavelet) -> float:
        """In frames. The top of a broad peak would jump between its humps."""
        near = np.cumsum(self.power * self._is_within_an_octave(wavelet))
        return float(1 / self.frequency[np.searchsorted(near, near[-1] / 2)])


def _power_of(others: Courses, rate: float, total: spectra.Spectrum, centre: int) -> np.ndarray:
    """(bin,): that of the `others` in the recurring waves' band, and the total's elsewhere."""
    power = total.power.copy()
    if len(others.values):
        band = slice(int(centre / REACH), int(centre * REACH))
        power[band] = spectra.summed_spectra(spectra.transform(others, rate))[0].power[band]
    return power


def aperiodic_part(traces: np.ndarray, rate: float) -> Aperiodic:
    """Of `traces` (patch, time), which have no gaps and no mean. Mains and flickers are noise."""
    frames = traces.shape[1]
    shapes = find_modes(traces[:, :: 1 + frames // _SAMPLED_FRAMES].T).shapes[:, :_MODES]
    variance = float(np.einsum("pt,pt->p", traces, traces).sum()) / frames
    courses = Courses(shapes.T @ traces, np.zeros(frames, bool), variance)
    transforms = spectra.transform(courses, rate)
    summed = spectra.summed_spectra(transforms)
    flickers = {peak: as_flicker(peak, transforms) for peak in find_peaks(summed, variance)}
    steady = [peak for peak, flicker in flickers.items() if flicker and flicker.is_steady]
    rhythms = [peak for peak in flickers if peak not in steady]
    rhythms = [peak for peak in rhythms if not is_like_mains(peak, rate, frames / rate)]
    total = summed[0]
    background = background_spectrum(total, rhythms) if rhythms else total.power
    unlike_waves = background
    flickering = np.zeros_like(total.power)
    for peak in steady:
        flickering += total.power * ((peak.low <= total.frequency) & (total.frequency <= peak.high))
    centre = recurring_bin(total)
    if centre and not flickering[centre]:  # beside their peak lie the waves, and no noise
        others = courses._replace(values=courses.values[_MODES_OF_A_WAVE:])
        unlike_waves = np.minimum(background, _power_of(others, rate, total, centre))
    strong = [peak for peak in flickers if flickers[peak] and peak.variance > _TRIFLE * variance]
    strongest = max(strong, key=lambda peak: (peak in steady, peak.variance), default=None)
    flicker = flickers[strongest] if strongest else None
    frequency = total.frequency / rate
    return Aperiodic(frequency, total.power, background, unlike_waves, flickering, flicker)


def unlagged_share(responses: np.ndarray, periods: float) -> np.ndarray:
    """(patch,): of the variance of `responses` (patch, sample), which last so many `periods`.

    It is what the leading modes cannot predict once they are turned by a quarter cycle: one less
    the lagged coherence. Noise has no such coherence, however smooth it is in space.
    """
    responses = np.nan_to_num(responses)
    _, shapes = np.linalg.eigh(responses @ responses.T)
    courses = shapes[:, -_LAGGED_MODES:].T @ responses
    samples = courses.shape[1]
    turned = signal.hilbert(courses, fft.next_fast_len(samples)).imag[:, :samples]
    products = responses @ turned.T
    regression_weights = products @ np.linalg.pinv(turned @ turned.T)
    predicted_energy = (regression_weights * products).sum(axis=1)
    energy = np.einsum("ps,ps->p", responses, responses)
    coherence = predicted_energy / (energy + 1e-30)
    by_chance = stats.beta.ppf(_BY_CHANCE, len(courses) / 2, periods)
    return ((1 - coherence) / (1 - by_chance)).clip(1e-4, 1)


def without_drift(onsets: np.ndarray, is_long: bool) -> np.ndarray:
    """The response to an onset, less that to a drift. One wave may fill a short recording."""
    return onsets - np.quantile(onsets, 0.5 if is_long else 0.2, axis=-1, keepdims=True)


def robust_level(responses: np.ndarray) -> np.ndarray:
    """Along the last axis. NaN is left out."""
    median = np.nanmedian if np.isnan(responses).any() else np.median
    deviation = median(np.abs(responses), axis=-1) / NORMAL_QUARTILE
    rms = np.sqrt(np.nanmean(responses**2, axis=-1))
    return np.maximum(deviation, _LEAST_OF_RMS * rms) + 1e-12


def moderated(levels: np.ndarray, finest: np.ndarray, periods: float) -> np.ndarray:
    """(patch,): few periods say little about one patch, so its level is drawn towards the typical
    patch's, in proportion to their levels at the `finest` scale."""
    pooled = finest * np.median(levels / finest)
    own_weight = periods / (periods + _PRIOR_PERIODS)
    return levels**own_weight * pooled ** (1 - own_weight)
