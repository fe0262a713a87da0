"""Where the cortex is, and an even grid on it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Region:
    """Where the cortex is: a line or a rectangle, of which `mask` may pick a part."""

    low: np.ndarray  # (axis,), mm: x, and on a sheet y
    high: np.ndarray
    mask: np.ndarray | None = None  # (x, y), over equal cells of the rectangle
    y_runs_down: bool = False  # as it does in a movie

    @property
    def sides(self) -> np.ndarray:
        return self.high - self.low

    @property
    def volume(self) -> float:
        return float(self.sides.prod() * (1 if self.mask is None else self.mask.mean()))

    def grid(self, spacing: float) -> tuple[np.ndarray, np.ndarray]:
        """The centres (node, axis) of equal cells, and how much cortex each of them holds."""
        counts = np.ceil(self.sides / spacing - 1e-9).astype(int).clip(2)
        axes = [(np.arange(count) + 0.5) / count for count in counts]
        fractions = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, counts.size)
        shares = np.ones(len(fractions))
        if self.mask is not None:
            along_x, along_y = map(_overlaps, counts, self.mask.shape)
            shares = (along_x @ self.mask @ along_y.T).ravel()
        is_kept = shares > 1e-6
        weights = shares * (self.sides / counts).prod()
        return (self.low + fractions * self.sides)[is_kept], weights[is_kept]


def _overlaps(cells: int, pixels: int) -> np.ndarray:
    """(cell, pixel): the share of a cell that each pixel covers, along one axis."""
    edges = np.linspace(0, pixels, cells + 1)[:, None] - np.arange(pixels)
    return np.diff(edges.clip(0, 1), axis=0) * cells / pixels
