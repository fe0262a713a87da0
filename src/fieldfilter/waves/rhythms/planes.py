"""The plane wave that a complex field is most like.

A wave that travels with the wave vector k has the field z = a exp(-2 pi i k.x). Turning each site
back by that phase and summing gives the beam B(k), which is largest at the true k however uneven
the amplitude a is. The peak is found on a grid, and refined by one Newton step on log |B|^2.
"""

from typing import NamedTuple

import numpy as np

from fieldfilter.waves.shared.sites import Layout

_GRID_STEP = 0.05  # cycles in one standard deviation of the positions: a sixth of a beam's width
_MOST_STEPS = 60  # to either side of zero, which is ten cycles across the field
_MOST_POINTS = 2000  # bounds the time
_FAINT = 0.02  # of the strongest mean beam: no peak is sought where it is fainter
_BLOCK = 1024  # samples or columns at a time


class Planes(NamedTuple):
    k: np.ndarray  # (sample, axis), 1/mm
    covariance: np.ndarray  # (sample, axis, axis): of k, if the beam's amplitude were 1
    amplitude: np.ndarray  # (sample,): of the beam
    noise: np.ndarray  # (sample,): the variance of the beam


class Grid(NamedTuple):
    axes: list[np.ndarray]
    steps: np.ndarray  # (axis,)
    points: np.ndarray  # (point, axis)


def wave_vector_grid(layout: Layout) -> Grid:
    """Up to the shortest wave that the spacing of the sites can show."""
    steps = _GRID_STEP / layout.spread.clip(1e-9)
    reach = np.clip(0.5 / layout.spacing / steps, 1, _MOST_STEPS).astype(int)
    axes = [np.arange(-count, count + 1) * step for count, step in zip(reach, steps, strict=True)]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    return Grid(axes, steps, points)


class Beams:
    """Beams as linear maps of the modes' values."""

    def __init__(self, layout: Layout, shapes: np.ndarray) -> None:
        self.positions = layout.positions
        self.shapes = shapes
        axes, self.steps, self.grid = wave_vector_grid(layout)
        if len(axes) == 1:
            self.of_grid = self._turn(self.grid, self.positions) @ shapes  # (grid point, mode)
        else:
            self.of_grid = self._column_by_column(*axes)
        self._moments: dict[int, np.ndarray] = {}

    @staticmethod
    def _turn(k: np.ndarray, positions: np.ndarray) -> np.ndarray:
        return np.exp(2j * np.pi * k @ positions.T).astype(np.complex64)

    def _column_by_column(self, kx: np.ndarray, ky: np.ndarray) -> np.ndarray:
        """Sites that share their x, as a column of pixels does, are turned along x together."""
        x, y = self.positions.T
        along_y = self._turn(ky[:, None], y[:, None])
        columns = np.unique(x)
        beams = np.zeros((kx.size, ky.size, self.shapes.shape[1]), np.complex64)
        for start in range(0, columns.size, _BLOCK):
            block = columns[start : start + _BLOCK]
            sums = [along_y[:, x == column] @ self.shapes[x == column] for column in block]
            beams += np.tensordot(self._turn(kx[:, None], block[:, None]), sums, 1)
        return beams.reshape(len(self.grid), -1)

    def _real_product(self, turns: np.ndarray) -> np.ndarray:
        return turns.real.copy() @ self.shapes + 1j * (turns.imag.copy() @ self.shapes)

    def moments(self, point: int) -> np.ndarray:
        """(term, term, mode): a grid point's beam, weighted by each product of 1, x and y."""
        if point not in self._moments:
            terms = np.vstack([np.ones(len(self.positions)), self.positions.T]).astype(np.float32)
            turned = terms[:, None] * terms * self._turn(self.grid[point], self.positions)
            self._moments[point] = self._real_product(turned)
        return self._moments[point]

    def between_sites(self) -> np.ndarray:
        """`of_grid` for electrodes, whose last mode is their unknown common signal.

        Each steering vector loses its mean over sites, and is divided by the length that is left.
        """
        left = len(self.positions) - np.abs(self.of_grid[:, -1]) ** 2
        lengths = np.sqrt(left.clip(1e-3 * len(self.positions)))
        return self.of_grid[:, :-1] / lengths[:, None]

    def best_points(self, values: np.ndarray, of_grid: np.ndarray) -> np.ndarray:
        """For each sample of `values` (sample, mode), the grid point of the strongest beam."""
        root = np.linalg.qr(values, mode="r")  # of the covariance, so it has few rows
        mean_power = (np.abs(root @ of_grid.T) ** 2).sum(axis=0)
        points = np.argsort(-mean_power, kind="stable")[:_MOST_POINTS]
        points = points[mean_power[points] >= _FAINT * mean_power.max()]
        of_points = of_grid[points].T
        best = []
        for start in range(0, len(values), _BLOCK):
            beams = values[start : start + _BLOCK] @ of_points
            best.append(points[np.abs(beams).argmax(axis=1)])
        return np.concatenate(best)


def _positive(matrices: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Symmetric `matrices`, raised where they are below the matrix `least` in some direction."""
    root = np.linalg.cholesky(least)
    inverse = np.linalg.inv(root)
    sizes, directions = np.linalg.eigh(inverse @ matrices @ inverse.T)
    raised = (directions * sizes.clip(1)[:, None]) @ directions.transpose(0, 2, 1)
    return root @ raised @ root.T


def fit_planes(beams: Beams, values: np.ndarray, noise: np.ndarray) -> Planes:
    """`values` is (sample, mode), and `noise` the covariance of their errors."""
    points = beams.best_points(values, beams.of_grid)
    terms = 1 + beams.grid.shape[1]
    sums = np.empty((len(values), terms, terms), complex)
    noises = np.empty((len(values), terms, terms), complex)  # of the sums weighted by 1, x and y
    order = np.argsort(points, kind="stable")
    distinct, starts = np.unique(points[order], return_index=True)
    for point, samples in zip(distinct, np.split(order, starts[1:]), strict=True):
        moments = beams.moments(point)
        sums[samples] = np.tensordot(values[samples], moments, (1, 2))
        noises[samples] = moments[0] @ noise @ moments[0].conj().T

    beam = sums[:, 0, 0] + 1e-30
    centre = sums[:, 0, 1:] / beam[:, None]  # the real part is where the amplitude is centred
    spread = (sums[:, 1:, 1:] / beam[:, None, None] - centre[:, None] * centre[..., None]).real
    spread = _positive(spread, 0.05 * np.atleast_2d(np.cov(beams.positions.T)))
    # log |B|^2 has the gradient -4 pi Im(centre), and the curvature -8 pi^2 spread.
    to_step = np.linalg.inv(spread) / (2 * np.pi)
    step = -np.einsum("sij,sj->si", to_step, centre.imag).clip(-beams.steps, beams.steps)
    rise = np.exp(-np.pi * np.einsum("si,si->s", step, centre.imag).clip(-0.1, 0))

    # Noise moves k through its sum weighted by the distance from that centre.
    identity = np.broadcast_to(np.eye(terms - 1), spread.shape)
    from_centre = to_step @ np.concatenate([-centre.real[..., None], identity], axis=2)
    return Planes(
        k=beams.grid[points] + step,
        covariance=from_centre @ noises.real @ from_centre.transpose(0, 2, 1) / 2,
        amplitude=np.abs(beam) * rise,
        noise=noises[:, 0, 0].real,
    )
