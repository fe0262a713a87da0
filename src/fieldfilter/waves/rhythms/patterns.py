"""What each stretch's map looks like: plane, standing, rotating, radial, split, or none of those.

Each pattern predicts every site's phase. It is named only if it explains most of the map, and beats
the same sites shuffled. The plane is the simplest, and keeps its name unless another pattern at
least halves its misfit, by more than the noise could. On electrodes it must also explain more of
the map, since with a free common signal a flatter model always leaves a smaller misfit.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fieldfilter.waves.rhythms.common_plane import fit_common_plane
from fieldfilter.waves.rhythms.phase_fits import Fit, fit_planes_of_parts, fit_rings
from fieldfilter.waves.rhythms.stretches import Stretches
from fieldfilter.waves.rhythms.templates import Templates, score

PATTERNS = ("plane", "standing", "rotating", "radial", "uniform", "none", "split", "unresolved")
PLANE, STANDING, ROTATING, RADIAL, UNIFORM, NONE, SPLIT, UNRESOLVED = range(len(PATTERNS))
UNIFORM_SPREAD = 0.4  # radians: phases that scatter less differ by under a tenth of a cycle
_MOST_RESTORED = 10  # times the map: a longer wave bends its slope less than unequal gains do
_MOST_MISFIT = 0.4  # of a map's power; random phases leave 0.75
_BETTER = 2  # the factor by which each step away from the plane must lower the misfit
_EXPLAINS_MORE = 0.8  # of what the plane leaves; an uneven amplitude is left by every pattern
_BEYOND_NOISE = 5  # times the noise's largest eigenvalue: chi-square of four terms at p = 0.04
_PARTS_DIFFER = 0.15  # of the plane's wave vector: 9 degrees, or 15 % in speed
_SEAM = 4  # times the usual step between neighbours
_BLOCK = 256  # maps at a time, which bounds the memory


class Named(NamedTuple):
    """Each is (stretch, ...)."""

    pattern: np.ndarray  # without a reference, PLANE also stands for UNIFORM until it is pooled
    planarity: np.ndarray
    common: np.ndarray  # what is to be added to each site of the map
    mean_amplitude: np.ndarray  # over the sites, of the map with that added
    reference_covariance: np.ndarray  # (stretch, axis, axis): of k, since `common` is uncertain
    local_wavenumber: np.ndarray  # 1/mm
    centre: np.ndarray  # (stretch, axis)
    sense: np.ndarray


def _local_wavenumber(fit: Fit, z: np.ndarray, templates: Templates) -> np.ndarray:
    """The median over sites. The model's gradient is mended by the slope of what it leaves."""
    anchors, slopes = templates.local_slopes
    mending = np.tensordot(-np.angle(fit.turned_back(z)), slopes, (1, 2))
    lengths = np.linalg.norm(fit.gradient[:, anchors] + mending, axis=2)
    return np.median(lengths, axis=1) / (2 * np.pi)


def _imaginary_share(z: np.ndarray) -> np.ndarray:
    """Of a map of length 1, once it is turned to be as real as it can be."""
    return ((1 - np.abs((z**2).sum(axis=1))) / 2).clip(0)


def _is_in_phase(z: np.ndarray) -> np.ndarray:
    """The von Mises spread of the phases, weighted by amplitude, is small."""
    return np.abs(z.sum(axis=1)) > np.exp(-(UNIFORM_SPREAD**2) / 2) * np.abs(z).sum(axis=1)


def _has_a_seam(z: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The map leaps between some neighbours, as where a connector is the wrong way round."""
    _, neighbours = KDTree(positions).query(positions, min(5, len(positions)))
    steps = np.abs(z[:, neighbours[:, 1:]] - z[:, :, None]).reshape(len(z), -1)
    return np.quantile(steps, 0.98, axis=1) > _SEAM * np.median(steps, axis=1)


def _unresolve_infinite_wavelengths(named: Named, sites: int) -> None:
    """A fit can run off to a wave of endless length, whose common signal is endless too."""
    is_endless = np.sqrt(sites) * np.abs(named.common) > _MOST_RESTORED
    named.pattern[is_endless & ~np.isin(named.pattern, (STANDING, NONE))] = UNRESOLVED


def _try_uniform(named: Named, z: np.ndarray, as_recorded: np.ndarray) -> None:
    """A map that does not travel keeps no common signal, unless it is one phase as recorded."""
    is_still = np.isin(named.pattern, (STANDING, UNRESOLVED, NONE))
    is_uniform = is_still & _is_in_phase(as_recorded)
    named.pattern[is_uniform] = UNIFORM
    named.local_wavenumber[is_still] = np.nan
    named.common[is_still] = 0
    named.common[is_uniform] = (as_recorded - z)[is_uniform].mean(axis=1)


class Namer:
    """Names the stretches of one rhythm. Maps are at the templates' sites, with a length of 1."""

    def __init__(
        self, stretches: Stretches, noise: np.ndarray, templates: Templates, has_reference: bool
    ) -> None:
        self.stretches = stretches
        self.templates = templates
        self.has_reference = has_reference
        # The last mode of electrodes is their common signal, which says nothing that is certain.
        self.modes = slice(-1 if has_reference else None)
        self.shapes = templates.shapes[:, self.modes]
        of_modes = noise[self.modes, self.modes]
        self.noise = self.shapes @ of_modes @ self.shapes.T
        root = np.linalg.qr(self.shapes).R
        self.largest_noise = np.linalg.eigvalsh(root @ of_modes @ root.T).max()
        some = np.random.default_rng(0).choice(stretches.of_sample, _BLOCK)
        self.examples = self._comparable(stretches.maps[some, self.modes] @ self.shapes.T)
        self.chance: dict[bool, float] = {}

    def _comparable(self, z: np.ndarray) -> np.ndarray:
        """Without a reference the phases alone count, so an uneven amplitude hides no long wave."""
        return z if self.has_reference else z / (np.abs(z) + 1e-30)

    def _beats_shuffling(self, z: np.ndarray, phase: np.ndarray, of_rings: bool) -> np.ndarray:
        if of_rings not in self.chance:
            self.chance[of_rings] = self.templates.by_chance(self.examples, of_rings)
        return score(self._comparable(z), phase) > self.chance[of_rings]

    def _adopt(
        self, named: Named, rows: np.ndarray, fit: Fit, z: np.ndarray, kept: np.ndarray
    ) -> None:
        """`fit` is of the maps `z` in these `rows`, and holds for those that are `kept`."""
        named.common[rows[kept]] = fit.common[kept]
        named.local_wavenumber[rows[kept]] = _local_wavenumber(fit, z, self.templates)[kept]

    def _try_rings(self, named: Named, z: np.ndarray, plane: Fit, to_beat: np.ndarray) -> None:
        rows = np.flatnonzero(to_beat > 0)
        if not rows.size:
            return
        positions, spacing = self.templates.positions, self.templates.spacing
        low, high = positions.min(axis=0), positions.max(axis=0)
        least_left = plane.unexplained(z, positions)[rows]
        z = z[rows]
        starts = self.templates.best_rings(self._comparable(z))
        if self.has_reference:
            starts += self.templates.best_sloping_rings(z)
        for start in starts:
            fit, rings = fit_rings(z, positions, start, spacing, self.has_reference)
            is_inside = (low < rings.centre) & (rings.centre < high)
            misfit = fit.misfit(z)
            wins = is_inside.all(axis=1) & (misfit < to_beat[rows])
            if self.has_reference:
                left = fit.unexplained(z, positions)
                wins |= (
                    is_inside.all(axis=1) & (left < least_left / _BETTER) & (misfit < _MOST_MISFIT)
                )
                wins &= left < _EXPLAINS_MORE * least_left
                least_left = np.minimum(least_left, left)
            if not wins.any():
                continue
            wins &= self._beats_shuffling(z, start.phase(positions), of_rings=True)
            self._adopt(named, rows, fit, z, wins)
            sense = np.where(rings.winding, rings.winding, np.sign(rings.wavenumber))
            named.pattern[rows[wins]] = np.where(rings.winding, ROTATING, RADIAL)[wins]
            named.centre[rows[wins]] = rings.centre[wins]
            named.sense[rows[wins]] = sense[wins]
            to_beat[rows[wins]] = misfit[wins]

    def _try_parts(self, named: Named, z: np.ndarray, plane: Fit, to_beat: np.ndarray) -> None:
        """Two planes have twice the freedom of a ring, and must gain twice as much."""
        templates = self.templates
        if not len(templates.cuts):
            return
        turned = plane.turned_back(z)
        best_cuts = np.where(
            to_beat > 0, templates.best_cuts(turned / (np.abs(turned) + 1e-30)), -1
        )
        for cut in np.unique(best_cuts[best_cuts >= 0]):
            rows = np.flatnonzero(best_cuts == cut)
            whole = plane.gradient[rows, 0]
            fit, _ = fit_planes_of_parts(
                z[rows], templates.positions, templates.cuts[cut], whole, self.has_reference
            )
            difference = np.linalg.norm(fit.gradient - whole[:, None], axis=2).max(axis=1)
            wins = fit.misfit(z[rows]) < to_beat[rows] / _BETTER
            if self.has_reference:
                by_the_plane = plane.unexplained(z, templates.positions)[rows]
                left = fit.unexplained(z[rows], templates.positions)
                wins &= left < _EXPLAINS_MORE * by_the_plane
                # The parts' amplitudes are free, so they must also beat one plane that is as free.
                one_part = np.zeros_like(templates.cuts[cut])
                one, _ = fit_planes_of_parts(z[rows], templates.positions, one_part, whole, True)
                wins &= fit.misfit(z[rows]) < one.misfit(z[rows]) / _BETTER**2
            wins &= difference > _PARTS_DIFFER * np.linalg.norm(whole, axis=1)
            if wins.any():
                wins &= self._beats_shuffling(z[rows], fit.phase, of_rings=True)
            self._adopt(named, rows, fit, z[rows], wins)
            named.pattern[rows[wins]] = SPLIT
            named.centre[rows[wins]] = named.sense[rows[wins]] = np.nan

    def _plane(
        self, z: np.ndarray, k: np.ndarray, noise_share: np.ndarray
    ) -> tuple[Fit, np.ndarray]:
        """And the covariance that the reference adds to its wave vector."""
        positions = self.templates.positions
        if self.has_reference:
            fit, covariance = fit_common_plane(z, positions, 2 * np.pi * k, self.noise, noise_share)
            return fit, covariance / (2 * np.pi) ** 2
        one_part = np.zeros(len(positions), int)
        fit, _ = fit_planes_of_parts(z, positions, one_part, 2 * np.pi * k, has_common=False)
        return fit, np.zeros((*k.shape, k.shape[1]))

    def _try_standing(
        self,
        named: Named,
        z: np.ndarray,
        plane: Fit,
        is_ordered: np.ndarray,
        noise_share: np.ndarray,
    ) -> np.ndarray:
        """A standing wave's map is real. Returns the misfit that any other pattern must beat."""
        misfit = plane.misfit(z)
        by_noise = _BEYOND_NOISE * self.largest_noise * noise_share
        to_beat = np.minimum(misfit / _BETTER, misfit - by_noise).clip(max=_MOST_MISFIT)
        as_standing = _imaginary_share(z)
        stands = is_ordered & (as_standing < to_beat.clip(max=_MOST_MISFIT / _BETTER))
        if self.has_reference:
            is_real = as_standing < by_noise + np.trace(self.noise).real * noise_share / 2
            is_real &= is_ordered & (as_standing < misfit + by_noise)
            named.pattern[is_real] = UNRESOLVED
            # A slope alone is what the average reference leaves of any long wave.
            is_slope = score(z, 1e-3 * plane.phase) > 1 - _MOST_MISFIT
            stands = (stands | is_real) & ~is_slope
            # With a free common signal, any model can come as close as a real map does.
            to_beat = np.minimum(to_beat, as_standing / _BETTER - by_noise) * ~is_real
        named.pattern[stands] = STANDING
        return np.where(stands, np.minimum(to_beat, as_standing / _BETTER), to_beat)

    def _of_block(self, block: slice, k: np.ndarray) -> Named:
        maps = self.stretches.maps[block]
        z = maps[:, self.modes] @ self.shapes.T
        size = np.linalg.norm(z, axis=1) + 1e-30
        z /= size[:, None]
        noise_share = self.stretches.noise_share[block] / size**2
        plane, covariance = self._plane(z, k, noise_share)
        turned = plane.turned_back(z)
        is_ordered = self._beats_shuffling(z, plane.phase, of_rings=False)
        is_plane = is_ordered & (plane.misfit(z) < _MOST_MISFIT)
        if self.has_reference:  # a free common signal turns disorder into an uneven amplitude
            by_noise = np.trace(self.noise).real * noise_share
            is_uneven = plane.unexplained(z, self.templates.positions) > _MOST_MISFIT + by_noise
            is_plane &= ~(is_uneven & _has_a_seam(z, self.templates.positions))
        named = Named(
            pattern=np.where(is_plane, PLANE, NONE),
            planarity=turned.real.sum(axis=1).clip(0) / (np.abs(turned).sum(axis=1) + 1e-30),
            common=plane.common.astype(complex),
            mean_amplitude=size,
            reference_covariance=covariance,
            local_wavenumber=_local_wavenumber(plane, z, self.templates),
            centre=np.full(k.shape, np.nan),
            sense=np.full(len(z), np.nan),
        )
        to_beat = self._try_standing(named, z, plane, is_ordered, noise_share)
        self._try_rings(named, z, plane, to_beat)
        self._try_parts(named, z, plane, to_beat)
        _unresolve_infinite_wavelengths(named, sites=z.shape[1])
        _try_uniform(named, z, as_recorded=maps @ self.templates.shapes.T / size[:, None])
        mean_amplitude = size * np.abs(z + named.common[:, None]).mean(axis=1)
        return named._replace(common=size * named.common, mean_amplitude=mean_amplitude)

    def name(self, k: np.ndarray) -> Named:
        """`k` is (stretch, axis): the best wave vector of a grid."""
        blocks = [slice(start, start + _BLOCK) for start in range(0, len(k), _BLOCK)]
        found = [self._of_block(block, k[block]) for block in blocks]
        return Named._make(map(np.concatenate, zip(*found, strict=True)))
