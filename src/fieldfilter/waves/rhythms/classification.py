"""From the peaks of the spectrum to rhythms: which peaks count, and what kind each is."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldfilter.base.progress import counted
from fieldfilter.recordings.cleaning.line_noise import PULSE
from fieldfilter.waves.rhythms import bands, harmonics
from fieldfilter.waves.rhythms.bands import Field
from fieldfilter.waves.rhythms.patterns import NONE, PLANE, UNIFORM
from fieldfilter.waves.rhythms.planes import Beams
from fieldfilter.waves.rhythms.presence import is_present, recurrence
from fieldfilter.waves.rhythms.templates import Templates
from fieldfilter.waves.rhythms.tracking import Track, track
from fieldfilter.waves.shared import peaks
from fieldfilter.waves.shared.peak_search import travels_between
from fieldfilter.waves.shared.peaks import LINE, Peak
from fieldfilter.waves.shared.sites import Layout
from fieldfilter.waves.shared.spectra import Spectrum, Transforms, summed_spectra

_FASTEST = 600  # Hz: the top of the fast ripples. Peaks beyond are spikes' or the electronics'
_COMMON_PROMINENCE = 3  # over its background: a second search must not double the false peaks
_SIDE_LOBE = 0.1  # of the variance below it; a square pulse's largest holds a twentieth
_MOST_OVER_SLOWER = 16  # a triphasic spike has so much more at twice its rate
_RECURS = 0.38  # between lone waves and a rhythm that waxes and wanes at random
_OWN_VELOCITY = 0.5  # of a slower rhythm's slowness; a harmonic travels with its fundamental


class View(NamedTuple):
    """The first `modes` modes: on electrodes all but their common signal, or else all."""

    modes: int
    spectrum: Spectrum
    variance: float  # of a frame, summed over its sites
    peaks: list[Peak]


class Rhythm(NamedTuple):
    peak: Peak
    share: float  # of the variance
    kind: str
    track: Track
    are_lone_waves: bool = False  # their shape makes a broad peak, but nothing recurs


def view(transforms: Transforms, modes: int, variance: float) -> View:
    spectra = summed_spectra(transforms._replace(values=transforms.values[:modes]))
    return View(modes, spectra[0], variance, peaks.find_peaks(spectra, variance))


def _is_mostly_plane(followed: Track) -> bool:
    return bool(2 * np.sum(followed.pattern == PLANE) > np.sum(followed.pattern != NONE))


def _slowness(followed: Track) -> np.ndarray:
    is_plane = followed.pattern == PLANE
    return np.median(followed.k[is_plane] / followed.f[is_plane, None], axis=0)


def _is_an_alias(gap: np.ndarray, templates: Templates) -> bool:
    """Two plane waves whose wave vectors differ by `gap` have the same phases at the sites."""
    is_beyond_nyquist = np.linalg.norm(gap) * templates.spacing > 1 / 2
    likeness = np.abs(np.exp(2j * np.pi * templates.positions @ gap).mean())
    return bool(is_beyond_nyquist and likeness > 1 / 2)


def _has_its_own_velocity(rhythm: Rhythm, slower: list[Rhythm], templates: Templates) -> bool:
    tracks = [one.track for one in (rhythm, *slower)]
    if not slower or not all(map(_is_mostly_plane, tracks)):
        return False
    own, *others = map(_slowness, tracks)
    if any(_is_an_alias(rhythm.peak.centre * (own - one), templates) for one in others):
        return False
    return all(np.linalg.norm(own - one) > _OWN_VELOCITY * np.linalg.norm(one) for one in others)


def _is_part_of_a_wider_wave(band: Peak, spectrum: Spectrum, bursts: np.ndarray) -> bool:
    """Noise does not travel. If this band does, what lies beside it may be the same activity."""
    if not travels_between(spectrum, band.low, band.high):
        return False
    return not bursts.any() or travels_between(spectrum, band.high, band.high + band.width)


def _is_a_skirt(peak: Peak, line: Peak) -> bool:
    """What gaps leave to either side of a line of mains is centred on it."""
    return (
        peak.source != "mains"
        and line.low <= peak.centre <= line.high
        and peak.variance < line.variance
    )


def _may_be_the_pulse(rhythm: Rhythm) -> bool:
    """A steady line at a rodent's heart rate, which has one phase everywhere."""
    peak, pattern = rhythm.peak, rhythm.track.pattern
    is_steady = peak.width < LINE * peak.centre
    is_uniform = 2 * np.sum(pattern == UNIFORM) > np.sum(pattern != NONE)
    return bool(PULSE[0] <= peak.centre <= PULSE[1] and is_steady and is_uniform)


@dataclass
class Search:
    transforms: Transforms
    views: list[View]  # electrodes have a second, as recorded
    layout: Layout
    shapes: np.ndarray  # (site, mode)
    band: tuple[float, float] | None
    is_light: bool
    high_pass: float  # Hz

    @cached_property
    def beams(self) -> Beams:
        return Beams(self.layout, self.shapes)

    @cached_property
    def templates(self) -> Templates:
        return Templates(self.layout, self.shapes)

    @property
    def duration(self) -> float:
        return (self.transforms.missing.size - 1) / self.transforms.rate

    @cached_property
    def all_peaks(self) -> list[tuple[Peak, View]]:
        """A rhythm that is nearly the same at all electrodes shows only as they were recorded."""
        first, *others = self.views
        found = [(peak, first) for peak in first.peaks]
        for other in others:
            for peak in other.peaks:
                is_known = any(peaks.overlap(peak, known) for known in first.peaks)
                noise = peak.background * max(1, peak.width * self.duration)
                if is_known or peak.variance <= _COMMON_PROMINENCE * noise:
                    continue
                if peak.source == "mains":  # which the first view may have taken for a rhythm
                    found = [pair for pair in found if abs(pair[0].centre / peak.centre - 1) > LINE]
                found.append((peak, other))
        lines = [peak for peak, _ in found if peak.source == "mains"]
        found = [pair for pair in found if not any(_is_a_skirt(pair[0], line) for line in lines)]
        return sorted(found, key=lambda pair: pair[0])

    def _wanted(self) -> list[tuple[Peak, View]]:
        if not self.band:
            return [pair for pair in self.all_peaks if self.high_pass < pair[0].centre < _FASTEST]
        low, high = self.band
        inside = [pair for pair in self.all_peaks if low <= pair[0].centre <= high]
        return inside or [(peaks.band_as_peak(self.views[0].spectrum, self.band), self.views[0])]

    def _field(self, peak: Peak, seen: View) -> tuple[Field, np.ndarray]:
        """And when the rhythm is present."""
        others = [other for other, _ in self.all_peaks]
        passband = bands.passband(peak, others, 1 / self.duration, self.transforms.rate / 2)
        field = bands.extract(self.transforms, peak, others, passband, seen.modes)
        # What lies beside a peak is the rhythm's own only if that is there most of the time.
        noisier = field._replace(noise=field.noise * peak.beside / peak.background)
        bursts = is_present(noisier.of_modes(seen.modes), must_last=not bands.is_broad(peak))
        if peak.source == "user" and _is_part_of_a_wider_wave(peak, seen.spectrum, bursts):
            white = bands.white_part(field.noise)
            field = field._replace(noise=white, phase_noise=white)
        elif 0 < bursts.mean() < 1 / 2:
            return field, bursts
        return field, is_present(field.of_modes(seen.modes))

    def _is_harmonic(self, peak: Peak, slower: list[Rhythm]) -> bool:
        """A long wave's fundamental may show only in the channels as they were recorded."""
        lowest = self.band[0] if self.band else 0
        fundamentals = [rhythm.peak.centre for rhythm in slower]
        shapes = [self.templates.shapes[:, : seen.modes] for seen in self.views]
        return any(
            harmonics.is_harmonic(peak, self.transforms, one, lowest, fundamentals)
            for one in shapes
        )

    def _variance_below(self, peak: Peak, view: int) -> float:
        spectrum = self.views[view].spectrum
        return float(spectrum.power[spectrum.frequency < peak.low].sum())

    def _may_be_a_side_lobe(self, peak: Peak) -> bool:
        """Sharp waves at irregular times make no peak of their own, but their shape can."""
        if peak.width < LINE * peak.centre:
            return False  # a line keeps a clock of its own
        return not self.band and peak.variance < _SIDE_LOBE * self._variance_below(peak, 0)

    def _is_in_a_comb(self, peak: Peak, slower: list[Rhythm]) -> bool:
        """A harmonic can fall on the frequency of mains. The one below it is then there too."""
        if not slower:
            return False
        strongest = max(slower, key=lambda rhythm: rhythm.share)
        below = peak._replace(centre=peak.centre - strongest.peak.centre)
        return self._is_harmonic(below, [strongest])

    def _holds_transients(self, peak: Peak, seen: View) -> bool:
        """Their height differs from site to site far more than a steady rhythm's does."""
        if peak.source == "user":
            return True
        shapes = self.templates.shapes[:, : seen.modes]
        return bands.is_broad(peak) and harmonics.is_harmonic(peak, self.transforms, shapes, 0, [])

    def _rhythm(self, peak: Peak, seen: View) -> Rhythm:
        field, present = self._field(peak, seen)
        has_reference = len(self.views) > 1
        followed = track(field, present, seen.modes, self.beams, self.templates, has_reference)
        if followed.rests_on_evenness and self._holds_transients(peak, seen):
            followed = followed._replace(has_speed=False)
        is_sparse = bands.is_broad(peak) and present.mean() < 1 / 2
        are_lone = is_sparse and recurrence(field.of_modes(seen.modes)) < _RECURS
        return Rhythm(peak, peak.variance / seen.variance, "rhythm", followed, are_lone)

    def _kind(self, rhythm: Rhythm, earlier: list[Rhythm]) -> str:
        peak, followed = rhythm.peak, rhythm.track
        # A harmonic wanders with its fundamental, so a much narrower line is none of it.
        widest = 2 * (peak.width + 1 / self.duration)
        slower = [one for one in earlier if one.kind == "rhythm" and one.peak.width < widest]
        is_mains = peak.source == "mains" or (
            peaks.is_like_mains(peak, self.transforms.rate, self.duration)
            and not _is_mostly_plane(followed)
        )
        if is_mains and not self._is_in_a_comb(peak, slower):
            return "mains"
        if (
            (slower or self._may_be_a_side_lobe(peak))
            and peak.variance < _MOST_OVER_SLOWER * self._variance_below(peak, -1)
            and not _has_its_own_velocity(rhythm, slower, self.templates)
            and self._is_harmonic(peak, slower)
        ):
            return "harmonic"
        if is_mains:
            return "mains"
        return "pulse" if self.is_light and _may_be_the_pulse(rhythm) else "rhythm"

    def rhythms(self) -> list[Rhythm]:
        """By rising frequency."""
        wanted = self._wanted()
        if wanted and not self.band:
            slowest, seen = wanted[0]
            fundamental = peaks.fundamental_below(seen.spectrum, slowest)
            if fundamental and self._is_harmonic(slowest, []):
                wanted = [(fundamental, seen), *wanted]
        found: list[Rhythm] = []
        for peak, seen in counted(wanted, "Following rhythms", "rhythm"):
            rhythm = self._rhythm(peak, seen)
            kind = self._kind(rhythm, found)
            if kind == "mains":  # its delays are the amplifiers'
                rhythm.track.pattern[rhythm.track.pattern == PLANE] = UNIFORM
            found.append(rhythm._replace(kind=kind))
        return [one for one in found if self.band or not one.are_lone_waves]
