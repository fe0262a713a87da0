"""Searches over patterns at a few hundred sites, and what shuffling the sites gives by chance.

A template's score is the share of a map's variance between sites that it explains. The mean over
sites is taken out of both, so that it does not matter what signal they share.
"""

from functools import cached_property
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from fieldfilter.waves.rhythms.phase_fits import Rings
from fieldfilter.waves.rhythms.planes import wave_vector_grid
from fieldfilter.waves.shared.sites import Layout, spread_out

_SITES = 256  # more would only cost time
_CENTRES = np.linspace(0.15, 0.85, 9)  # across the field; one at its edge passes for a plane
_BENDS = np.geomspace(0.5, 18, 16)  # radians from the middle of the field to its edge
_SHUFFLES = 300  # three of them lie beyond the level
_SHUFFLED_SITES = 64  # chance gives less on more sites, so this errs on the safe side
_LEVEL = 0.01  # of the test for each family of patterns
_CUTS = 6  # directions in which the field is cut in two
_ANCHORS = 40  # places at which a local wavenumber is measured


def between_sites(z: np.ndarray) -> np.ndarray:
    """(..., site) without its mean, and of length 1."""
    centred = z - z.mean(axis=-1, keepdims=True)
    length = np.sqrt(np.vecdot(centred, centred).real)
    scale = 1 / (length + 1e-12)  # complex numbers multiply faster than they divide
    return centred * scale[..., None]


def score(z: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """Both are (map, site)."""
    return np.abs((between_sites(z) * between_sites(np.exp(1j * phase))).sum(axis=1)) ** 2


def _turns(phase: np.ndarray) -> np.ndarray:
    """(site, template), from `phase` (template, site)."""
    turns = np.empty(phase.shape, np.complex64)
    turns.real = np.cos(phase, dtype=np.float32)
    turns.imag = np.sin(phase, dtype=np.float32)
    return between_sites(turns).T


class Templates:
    def __init__(self, layout: Layout, shapes: np.ndarray) -> None:
        sites = layout.thinned(_SITES)
        self.layout = layout._replace(positions=layout.positions[sites])
        self.positions = self.layout.positions
        self.shapes = shapes[sites]
        self.spacing = self.layout.spacing
        self.few = self.layout.thinned(_SHUFFLED_SITES)

    @cached_property
    def _grid(self) -> Rings:
        """(centre, kind), with each field along one of these axes alone."""
        low, high = self.positions.min(axis=0), self.positions.max(axis=0)
        axes = (low + np.outer(_CENTRES, high - low)).T
        centres = np.column_stack([values.ravel() for values in np.meshgrid(*axes)])
        bends = _BENDS / np.linalg.norm(self.positions, axis=1).max()
        bends = bends[bends < np.pi / self.spacing]
        windings = [0, 1, -1] if len(axes) == 2 else [0]
        kinds = [kind for kind in product([*-bends, 0, *bends], windings) if any(kind)]
        wavenumber, winding = np.reshape(kinds, (-1, 2)).T
        return Rings(centres[:, None], wavenumber, winding.astype(int))

    @cached_property
    def rings(self) -> Rings:
        centre, wavenumber, winding = self._grid
        count = len(centre)
        return Rings(
            centre[:, 0].repeat(winding.size, axis=0),
            np.tile(wavenumber, count),
            np.tile(winding, count),
        )

    @cached_property
    def _ring_phases(self) -> np.ndarray:
        """(ring, site)"""
        grid = Rings._make(values.astype(np.float32) for values in self._grid)
        return grid.phase(self.positions.astype(np.float32)).reshape(-1, len(self.positions))

    @cached_property
    def _ring_turns(self) -> np.ndarray:
        return _turns(self._ring_phases)

    @cached_property
    def _few_ring_turns(self) -> np.ndarray:
        return between_sites(self._ring_turns[self.few].T).T

    @cached_property
    def _few_plane_turns(self) -> np.ndarray:
        few = self.layout._replace(positions=self.positions[self.few])
        return _turns(2 * np.pi * wave_vector_grid(few).points @ few.positions.T)

    @cached_property
    def _sloping_ring_turns(self) -> np.ndarray:
        """(site, term, ring): an orthonormal basis of each ring whose amplitude may slope."""
        slopes = np.column_stack([np.ones(len(self.positions)), self.positions])
        terms = np.exp(1j * self._ring_phases)[..., None] * slopes
        bases, _ = np.linalg.qr(terms - terms.mean(axis=1, keepdims=True))
        return bases.transpose(1, 2, 0).astype(np.complex64, order="C")

    def _best_of_each_kind(self, beams: np.ndarray) -> list[Rings]:
        """For each map the best target, and in a plane the best spiral too."""
        kinds = [self.rings.winding == 0, self.rings.winding != 0]
        return [self.rings.take((beams * kind).argmax(axis=1)) for kind in kinds if kind.any()]

    def best_rings(self, z: np.ndarray) -> list[Rings]:
        return self._best_of_each_kind(np.abs(z.astype(np.complex64) @ self._ring_turns))

    def best_sloping_rings(self, z: np.ndarray) -> list[Rings]:
        """Once the mean is gone, a slope of the amplitude can outweigh the rest of long rings."""
        beams = np.tensordot(z.astype(np.complex64), self._sloping_ring_turns, 1)
        return self._best_of_each_kind((np.abs(beams) ** 2).sum(axis=1))

    def by_chance(self, z: np.ndarray, of_rings: bool) -> float:
        """The score that the best template seldom reaches on these maps with shuffled sites."""
        rng = np.random.default_rng(0)
        shuffled = rng.permuted(z[rng.integers(len(z), size=_SHUFFLES)], axis=1)[:, : self.few.size]
        turns = self._few_ring_turns if of_rings else self._few_plane_turns
        best = np.abs(between_sites(shuffled).astype(np.complex64) @ turns).max(axis=1, initial=0)
        return float(np.quantile(best**2, 1 - _LEVEL))

    @cached_property
    def cuts(self) -> np.ndarray:
        """(cut, site): 0 or 1. A cut runs through the widest gap, or else near the middle."""
        axes = self.positions.shape[1]
        angles = np.pi * np.arange(_CUTS if axes == 2 else 1) / _CUTS
        cuts = []
        for along in np.column_stack([np.cos(angles), np.sin(angles)])[:, :axes] @ self.positions.T:
            ordered = np.sort(along)
            gaps = np.diff(ordered)
            places = np.quantile(along, [1 / 3, 5 / 12, 1 / 2, 7 / 12, 2 / 3])
            if gaps.max() > 2 * self.spacing:
                places = ordered[[gaps.argmax()]]
            cuts += [along > place + 1e-9 for place in places]
        fewest = 3 * (1 + axes)  # sites, three for each number of a plane
        usable = [cut for cut in cuts if fewest <= cut.sum() <= cut.size - fewest]
        return np.unique(np.reshape(usable, (-1, len(self.positions))), axis=0).astype(int)

    @cached_property
    def _part_bases(self) -> np.ndarray:
        """(site, cut, term): orthonormal constants and slopes of each cut's two parts."""
        terms = np.column_stack([np.ones(len(self.positions)), self.positions])
        designs = [
            np.hstack([terms * cut[:, None], terms * (1 - cut[:, None])]) for cut in self.cuts
        ]
        return np.stack([np.linalg.qr(design)[0] for design in designs], axis=1)

    def best_cuts(self, phasors: np.ndarray) -> np.ndarray:
        """(map,): the cut whose parts, each with a slope of its own, explain most."""
        return (np.abs(np.tensordot(phasors, self._part_bases, 1)) ** 2).sum(axis=2).argmax(axis=1)

    @cached_property
    def local_slopes(self) -> tuple[np.ndarray, np.ndarray]:
        """Some sites, and (anchor, axis, site): the slope of any values about each of them."""
        anchors = spread_out(self.positions, _ANCHORS)
        count = min(len(self.positions), max(7, len(self.positions) // 10))
        _, near = KDTree(self.positions).query(self.positions[anchors], count)
        offsets = self.positions[near] - self.positions[near].mean(axis=1, keepdims=True)
        slopes = np.zeros((anchors.size, self.positions.shape[1], len(self.positions)))
        np.put_along_axis(slopes, near[:, None], np.linalg.pinv(offsets, 1e-3), axis=2)
        return anchors, slopes
