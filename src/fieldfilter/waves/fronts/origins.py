"""Where a wave starts, if that is within the field."""

import numpy as np

from fieldfilter.waves.fronts.surface import Shapes, Surface

_EARLY = 0.2  # of a wave's sites: those that it reaches first
_FEWEST_EARLY = 6
_BEYOND_THE_SITES = 0.2  # of the field's radius: a mask or a stimulating electrode may hide it
_FANNED_OUT = 0.9  # the early directions' mean is shorter than this only near a point source


def has_common_origin(origin_share: float) -> bool:
    """Most of a stage's waves start at one place, which then says more than their direction."""
    return origin_share > 0.5


def _focus(positions: np.ndarray, gradients: np.ndarray) -> np.ndarray | None:
    """The point nearest to the lines along which the wave leaves these sites, if they fan out."""
    headings = gradients / (np.linalg.norm(gradients, axis=1, keepdims=True) + 1e-30)
    if positions.shape[1] == 1 or np.linalg.norm(headings.mean(axis=0)) > _FANNED_OUT:
        return None
    across = headings[:, ::-1] * [1, -1]
    focus, *_ = np.linalg.lstsq(across, (across * positions).sum(axis=1))
    return focus


def _is_surrounded(point: np.ndarray, positions: np.ndarray) -> bool:
    offsets = positions - point
    if point.size == 1:
        return bool(offsets.min() < 0 < offsets.max())
    angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    return bool(np.diff(angles, append=angles[0] + 2 * np.pi).max() < np.pi)


def _is_in_the_field(point: np.ndarray, positions: np.ndarray, shapes: Shapes) -> bool:
    """`positions` are those that the wave reaches."""
    low = shapes.positions.min(axis=0) - shapes.spacing / 2
    high = shapes.positions.max(axis=0) + shapes.spacing / 2
    is_framed = bool(np.all((low <= point) & (point <= high)))
    is_near = np.linalg.norm(positions - point, axis=1).min() < _BEYOND_THE_SITES * shapes.radius
    return is_framed and (is_near or _is_surrounded(point, positions))


def find_origin(surface: Surface, sites: np.ndarray, shapes: Shapes) -> np.ndarray | None:
    """The apex of the surface's cone, or else the focus of its earliest part."""
    positions = shapes.positions[sites]
    early = np.argsort(surface.frame)[: max(_FEWEST_EARLY, round(_EARLY * sites.size))]
    for point in surface.apex, _focus(positions[early], surface.gradient[early]):
        if point is not None and _is_in_the_field(point, positions, shapes):
            nearest = np.linalg.norm(positions - point, axis=1).argmin()
            if nearest in early[: 1 + early.size // 2]:
                return point
    return None
