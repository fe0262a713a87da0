"""The sites' own responses to a wavelet, each at a moment of its own, and the noise of those."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fieldfilter.base.frames import evenly_spread
from fieldfilter.base.gaps import bridged
from fieldfilter.waves.fronts.common_signal import AboutAWave, CommonSignal
from fieldfilter.waves.fronts.noise import robust_level
from fieldfilter.waves.fronts.patches import Patches
from fieldfilter.waves.fronts.surface import Shapes
from fieldfilter.waves.fronts.wavelets import REACH, Wavelet, block_means
from fieldfilter.waves.shared.sites import Layout

_PHASES = 16  # moments between two samples
_NOISE_MOMENTS = 200
_FEWEST_QUIET = 30
_NOISE_SOURCES = 20
_PHASES_OF_A_WAVE = 2  # principal components that carry a travelling wave


class Responses(NamedTuple):
    """Each is (site,)."""

    frame: np.ndarray  # the moment, to the nearest of the phases
    height: np.ndarray
    slope: np.ndarray  # per frame
    is_seen: np.ndarray


class Excerpt:
    """The frames about one moment or one wave, as block means."""

    def __init__(
        self, recording: xr.DataArray, layout: Layout, wavelet: Wavelet, frames: np.ndarray
    ) -> None:
        self.wavelet = wavelet
        self.layout = layout
        block = wavelet.block
        margin = (REACH + 1) * wavelet.width + block
        self.first = max(0, int(frames.min() - margin) // block)  # sample
        stop = min(recording.shape[0], int(frames.max() + margin) + 1)
        values = layout.read(recording, slice(self.first * block, stop)).T.astype(float)
        self.missing = block_means(np.isnan(values).astype(np.float32), block)
        self.values = np.nan_to_num(block_means(bridged(values), block))  # (site, sample)
        self.continued = wavelet.continued(self.values)
        self.as_read = self.values

    def array_of(self, sites: np.ndarray) -> np.ndarray:
        """All sites that share their average with these."""
        return next(array for array in self.layout.arrays if sites[0] in array)

    def restore_common_signal(
        self, sites: np.ndarray, frames: np.ndarray, may_stretch: bool
    ) -> CommonSignal:
        """To sites on the average reference, for a wave that reaches `sites` at `frames`."""
        array = self.array_of(sites)
        reached = np.searchsorted(array, sites)
        removed = self.layout.common_map(array)
        about_it = AboutAWave(self.as_read[array], self.wavelet, removed)
        if may_stretch:
            frames = about_it.best_frames(reached, frames)
        common = about_it.common_signal(reached, frames)
        self.values = self.as_read.copy()
        self.values[array] += np.outer(removed, common.values)
        self.continued = self.wavelet.continued(self.values)
        return common

    def responses(self, sites: np.ndarray, frames: np.ndarray) -> Responses:
        wavelet, length = self.wavelet, self.values.shape[1]
        wanted = (wavelet.sample_of(frames) - self.first).clip(0, length - 1)
        sample, phase = np.divmod(np.rint(wanted * _PHASES).astype(int), _PHASES)
        reach = wavelet.taps.size // 2
        lags = np.arange(-reach, reach + 1)
        values = self.continued[sites[:, None], sample[:, None] + reach + lags]
        values -= values.mean(axis=1, keepdims=True)
        shifted = (lags - np.arange(_PHASES)[:, None] / _PHASES) * wavelet.block
        height, slope = (
            wavelet.block * np.einsum("sl,sl->s", values, wavelet.weights(shifted, order)[phase])
            for order in (0, 1)
        )
        middle = (sample[:, None] + lags[np.abs(lags) <= reach / 2]).clip(0, length - 1)
        is_seen = self.missing[sites[:, None], middle].mean(axis=1) < 0.5
        return Responses(
            wavelet.frame_of(self.first + sample + phase / _PHASES), height, slope, is_seen
        )

    def is_a_fixed_map(self, sites: np.ndarray, frames: np.ndarray) -> bool:
        return AboutAWave(self.values[sites], self.wavelet).is_a_fixed_map(frames)

    def mean_course(self, sites: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """The sites' values about their own `frames`, averaged."""
        sample = np.rint(self.wavelet.sample_of(frames)).astype(int) - self.first
        reach = self.wavelet.taps.size // 2
        around = (sample[:, None] + np.arange(-reach, reach + 1)).clip(0, self.values.shape[1] - 1)
        return self.values[sites[:, None], around].mean(axis=0)


class SiteNoise(NamedTuple):
    drift: np.ndarray  # (site,): the response where there is no wave
    height: np.ndarray  # (site,): the deviation about that
    patch_height: np.ndarray  # (site,): the same for the mean over its patch
    own_slope: np.ndarray  # (site,): that of the part of its slope that no neighbour shares
    shared_slope: np.ndarray  # (site, source): the rest, from sources of unit variance


def _quiet_moments(frames: int, wavelet: Wavelet, waves: np.ndarray) -> tuple[np.ndarray, bool]:
    """Moments to take the noise from, and whether they lie between the `waves` (wave, patch)."""
    moments = np.arange(wavelet.width, frames - wavelet.width, wavelet.width)
    begun = np.searchsorted(np.sort(np.nanmin(waves, axis=1)), moments + 3 * wavelet.width)
    ended = np.searchsorted(np.sort(np.nanmax(waves, axis=1)), moments - 3 * wavelet.width)
    has_pauses = bool(np.count_nonzero(begun == ended) >= _FEWEST_QUIET)
    if has_pauses:
        moments = moments[begun == ended]
    chosen = np.unique((evenly_spread(_NOISE_MOMENTS) * moments.size).astype(int))
    return moments[chosen], has_pauses


def site_noise(
    recording: xr.DataArray,
    layout: Layout,
    patches: Patches,
    shapes: Shapes,
    wavelet: Wavelet,
    waves: np.ndarray,
    aperiodic_share: float,
) -> SiteNoise:
    """Where the waves never pause, the noise is only the `aperiodic_share` of what is seen."""
    moments, has_pauses = _quiet_moments(recording.shape[0], wavelet, waves)
    sites = np.arange(layout.places.size)
    samples = [
        Excerpt(recording, layout, wavelet, moment).responses(sites, np.full(sites.size, moment))
        for moment in moments
    ]
    samples = [sample for sample in samples if sample.is_seen.mean() > 0.5] or samples
    heights = np.transpose([sample.height for sample in samples])  # (site, moment)
    slopes = np.transpose([sample.slope for sample in samples])

    # Whatever a smooth surface can follow counts as shared.
    smooth, _ = np.linalg.qr(shapes.values)
    weights = smooth.T @ slopes
    leverage = (smooth**2).sum(axis=1).clip(max=0.9)
    own = np.sqrt(((slopes - smooth @ weights) ** 2).mean(axis=1) / (1 - leverage))
    own = np.sqrt((own**2 + np.median(own) ** 2) / 2) + 1e-6 * np.abs(slopes).max() + 1e-30
    covariance = weights @ weights.T / len(samples) - (smooth.T * own**2) @ smooth
    variances, directions = np.linalg.eigh(covariance)
    variances = variances.clip(0)
    if not has_pauses:
        beside_the_waves = variances[:-_PHASES_OF_A_WAVE].max(initial=0)
        variances = aperiodic_share * variances.clip(max=beside_the_waves)
    shared = smooth @ (directions * np.sqrt(variances))[:, -_NOISE_SOURCES:]
    drift = np.quantile(heights, 0.5 if has_pauses else 0.2, axis=1) * (wavelet.shape == "onset")
    of_patches = robust_level(patches.averaging @ (heights - drift[:, None]))
    return SiteNoise(
        drift, robust_level(heights - drift[:, None]), of_patches[patches.of_site], own, shared
    )
