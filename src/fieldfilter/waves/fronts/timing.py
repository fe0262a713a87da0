"""One wave's arrival at every site that it reaches.

A site's own peak is a poor time where noise has many peaks. So each site's response is taken where
the surface expects the wave, and its slope says by how much the wave came earlier or later. That is
one step of Newton's method; a new surface is fitted to those times, and the step is repeated.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from fieldfilter.waves.fronts.landmark import Landmark
from fieldfilter.waves.fronts.noise import NORMAL_QUARTILE
from fieldfilter.waves.fronts.patches import Patches
from fieldfilter.waves.fronts.responses import Excerpt, SiteNoise
from fieldfilter.waves.fronts.surface import Arrivals, Shapes, Surface, fit_surface
from fieldfilter.waves.shared.reference import has_reference
from fieldfilter.waves.shared.sites import Layout

_ROUNDS = 3
_RESOLVED = 3.5  # standard deviations of the slowness; noise picks the direction too
_CLEAN = 6  # noise levels, from which a site can follow its own peak
_WEAKEST = 0.3  # of the wave's usual height: a fainter site is taken to be this high
_FAINTEST = 0.2  # of a wave's mean height: a lower site has not taken part, unless noise hides it
_CLEARLY = 3  # noise levels
_DEGREES_OF_FREEDOM = 4  # of Student's t, which makes the fit robust against a wild site
_UNEVEN = 0.2  # the error of a restored mean, since a wave's height varies from site to site
_ACTIVE_REFERENCE = np.log(2) / 2  # two of these span a factor of two in speed
_FINEST = 0.01  # of the wavelet's width: no time is known better


class Timed(NamedTuple):
    arrivals: Arrivals
    surface: Surface
    scatter: float  # of the sites' own times about the surface, beyond their noise; frames
    amplitude: float  # in the recording's unit
    took_part: np.ndarray  # (site,): all of its sites but those that clearly did not
    is_hidden: bool = False  # the reference leaves too little of it to show its speed
    reference_error: float = 0  # of its speed, relative; no pooling of waves lowers it

    @property
    def travels(self) -> bool:
        is_resolved = self.surface.slowness > _RESOLVED * self.surface.slowness_sd
        return is_resolved and not self.is_hidden and self.scatter < self.surface.frame.std()


def _with_holes_filled(frames: np.ndarray, patches: Patches) -> np.ndarray:
    """A patch that noise has hidden is reached too, if most of its neighbours are."""
    is_known = ~np.isnan(frames)
    adjacent = patches.neighbours.sign()
    known = adjacent @ is_known
    is_hole = ~is_known & (known > 0.6 * adjacent.sum(axis=1))
    return np.where(is_hole, adjacent @ np.nan_to_num(frames) / known.clip(1), frames)


def _patch_means(values: np.ndarray, of_site: np.ndarray) -> np.ndarray:
    """(site,): the mean over each site's patch."""
    return (np.bincount(of_site, values) / np.bincount(of_site).clip(1))[of_site]


def _denoised(height: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Heights drawn towards their median, as far as they differ by no more than the noise.

    Noise that adds to a wave also pulls its times together. Weighting by the heights as they are
    would favour those sites, and make the wave seem faster.
    """
    usual = np.median(height)
    real = max(height.var() - np.mean(noise**2), 0)
    return usual + (height - usual) * real / (real + noise**2)


def _along_the_wave(shared: np.ndarray, frame: np.ndarray, period: float) -> np.ndarray:
    """(site, 2 x source): the wave meets the noise later at each site, and so in another phase."""
    phase = 2 * np.pi * (frame[:, None] - frame.mean()) / period
    return np.hstack([shared * np.cos(phase), shared * np.sin(phase)])


def _scatter(surface: Surface, variance: np.ndarray) -> float:
    """The variance of the residuals that the noise does not account for."""
    count = surface.residuals.size
    deviations = np.abs(surface.residuals - np.median(surface.residuals))
    robust = (np.median(deviations) / NORMAL_QUARTILE) ** 2
    return max(0.0, robust * count / max(1, count - surface.parameters) - np.median(variance))


def _as_recorded(timed: Timed, excerpt: Excerpt) -> Timed:
    """With the doubt of a reference that may see the wave too.

    One that sees the share k of a long wave multiplies its speed by 1 - k, and one at the array's
    edge doubles it. One amid the sites leaves a map of two signs, which only seems to travel.
    """
    sites, frames = timed.arrivals.sites, timed.surface.frame
    phases = np.exp(2j * np.pi * frames / excerpt.wavelet.period)
    common_share = np.abs(phases.mean()) ** 2
    return timed._replace(
        is_hidden=timed.travels and excerpt.is_a_fixed_map(sites, frames),
        reference_error=_ACTIVE_REFERENCE * common_share,
    )


@dataclass
class Timer:
    recording: xr.DataArray
    layout: Layout
    patches: Patches
    shapes: Shapes
    landmark: Landmark
    noise: SiteNoise

    def _with_hidden_sites(
        self, sites: np.ndarray, frames: np.ndarray, excerpt: Excerpt
    ) -> np.ndarray:
        """(site,): `frames`, and those of the other sites that show the wave once it is restored.

        The average reference cancels a wave at the sites that it reaches about its mean time.
        Without them too little of the mean is restored, and the wave comes out too slow.
        """
        excerpt.restore_common_signal(sites, frames, may_stretch=True)
        array = excerpt.array_of(sites)
        _, nearest = KDTree(self.layout.positions[sites]).query(self.layout.positions[array])
        tried = np.array([frames[nearest], np.full(array.size, frames.mean())])
        heights = [excerpt.responses(array, one).height - self.noise.drift[array] for one in tried]
        heights = [_patch_means(one, self.patches.of_site[array]) for one in heights]
        rough = np.full(self.layout.places.size, np.nan)
        is_high = np.max(heights, axis=0) > _WEAKEST * np.median(heights[0][np.isin(array, sites)])
        rough[array] = np.where(is_high, np.choose(np.argmax(heights, axis=0), tried), np.nan)
        rough[sites] = frames
        return rough

    def time(self, patch_frames: np.ndarray) -> Timed:
        """`patch_frames` is (patch,): roughly when the wave comes, or NaN."""
        rough = _with_holes_filled(patch_frames, self.patches)[self.patches.of_site]
        sites = np.flatnonzero(~np.isnan(rough))
        excerpt = Excerpt(self.recording, self.layout, self.landmark.wavelet, rough[sites])
        if self.layout.offsets is None:
            timed = self._refined(rough, excerpt)
            return _as_recorded(timed, excerpt) if has_reference(self.recording) else timed
        first = self._refined(self._with_hidden_sites(sites, rough[sites], excerpt), excerpt)
        rough = self._with_hidden_sites(first.arrivals.sites, first.surface.frame, excerpt)
        return self._refined(rough, excerpt)

    def _refined(self, rough: np.ndarray, excerpt: Excerpt) -> Timed:
        """`rough` is (site,)."""
        wavelet, noise = self.landmark.wavelet, self.noise
        is_averaged = self.layout.offsets is not None
        sites = np.flatnonzero(~np.isnan(rough))
        rough = rough[sites]
        of_site = self.patches.of_site[sites]

        variance = np.full(sites.size, (wavelet.width / 2) ** 2 + (rough.std() / 10) ** 2)
        first = Arrivals(sites, rough, variance, np.empty((sites.size, 0)))
        surface = fit_surface(self.shapes, first, may_be_a_cone=False)
        expected = surface.frame
        own_frame = rough + expected - _patch_means(expected, of_site)
        drift = noise.drift[sites]
        is_clean = excerpt.responses(sites, own_frame).height - drift > _CLEAN * noise.height[sites]
        residuals = np.where(is_clean, own_frame - expected, 0)
        scatter = _scatter(surface._replace(residuals=residuals), 0 * variance)
        for number in range(_ROUNDS + is_averaged):
            if is_averaged:
                common = excerpt.restore_common_signal(sites, surface.frame, number < _ROUNDS)
            seen = excerpt.responses(sites, np.where(is_clean, own_frame, surface.frame))
            height = seen.height - drift
            height = np.where(is_clean, height, _patch_means(height, of_site))
            height = height.clip(_WEAKEST * np.median(np.abs(height)) + 1e-30)
            curvature = self.landmark.curvature * _denoised(height, noise.patch_height[sites])
            step = seen.slope / np.where(is_clean, self.landmark.curvature * height, curvature)
            longest = np.where(is_clean, 1, 4) * wavelet.width
            own_frame = seen.frame + step.clip(-longest, longest)

            noise_variance = (noise.own_slope[sites] / curvature) ** 2
            variance = noise_variance + scatter + (_FINEST * wavelet.width) ** 2
            variance = np.where(seen.is_seen, variance, 1e4 * wavelet.width**2)
            student = (_DEGREES_OF_FREEDOM + residuals**2 / variance) / (_DEGREES_OF_FREEDOM + 1)
            shared = _along_the_wave(noise.shared_slope[sites], surface.frame, wavelet.period)
            shared /= curvature[:, None]
            arrivals = Arrivals(sites, own_frame, variance * student.clip(1), shared)
            # A surface that may bend would follow the reference's own warping of the times.
            may_bend = not is_averaged or number >= _ROUNDS - 1
            surface = fit_surface(self.shapes, arrivals, number > 0, may_bend, surface.apex)
            residuals = surface.residuals
            scatter = _scatter(surface, noise_variance)
        amplitude = float(np.ptp(excerpt.mean_course(sites, surface.frame)))
        own_height = seen.height - drift
        is_lower = own_height < own_height.mean() - _CLEARLY * noise.height[sites]
        took_part = ~(seen.is_seen & is_lower & (own_height < _FAINTEST * own_height.mean()))
        timed = Timed(arrivals, surface, np.sqrt(scatter), amplitude, took_part)
        if not is_averaged:
            return timed
        # The restored part only echoes the surface, and is no evidence for it.
        surface = surface._replace(slowness_sd=surface.slowness_sd / max(common.kept, 1e-3))
        error = _UNEVEN * (1 - common.kept)
        return timed._replace(surface=surface, is_hidden=not common.travels, reference_error=error)
