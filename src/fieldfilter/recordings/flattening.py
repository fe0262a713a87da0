"""Positions in three dimensions as a sheet: a grid is unrolled, and a cap is opened flat."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from fieldfilter.base.errors import InputError

_FLAT = 0.02  # thickness over width, below which sites lie in a plane, or on a line
_OFF_THE_SHEET = 0.3  # of the spacing, RMS: what a hand-placed grid or a digitiser leaves
_OFF_THE_SPHERE = 0.15  # of its radius, RMS: a head is no sphere
_CAP = np.radians(55)  # from its middle to its edge; a grid on the cortex spans less
_ALL_ROUND = 0.25  # the length of the sites' mean direction; a hemisphere has a half
_NEIGHBOURS = 6


class Flattened(NamedTuple):
    positions: np.ndarray  # (site, 1 or 2)
    orientation: str  # what right and up now mean
    is_scalp: bool = False


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector)


def _neighbours(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(site, neighbour): their distances and their numbers."""
    return KDTree(places).query(places, range(2, 2 + min(_NEIGHBOURS, len(places) - 1)))


def distortion(places: np.ndarray, positions: np.ndarray) -> str:
    distances, near = _neighbours(places)
    changes = np.abs(np.linalg.norm(positions[near] - positions[:, None], axis=2) / distances - 1)
    return (
        f"distances between neighbours changed by {np.median(changes):.0%} in the median, and by "
        f"{changes.max():.0%} at most"
    ).replace("%", " %")


def fit_sphere(places: np.ndarray) -> tuple[np.ndarray, float]:
    design = np.column_stack([2 * places, np.ones(len(places))])
    solution, *_ = np.linalg.lstsq(design, (places**2).sum(axis=1))
    centre = solution[:3]
    return centre, float(np.linalg.norm(places - centre, axis=1).mean())


def about_the_vertex(
    places: np.ndarray, radius: float, vertex: np.ndarray, nose: np.ndarray
) -> np.ndarray:
    """Lambert's equal-area projection, from above. `places` count from the head's centre.

    It shortens distances from the vertex as much as it lengthens those around it, so that a speed
    is right on average.
    """
    vertex = _unit(vertex)
    nose = _unit(nose - (nose @ vertex) * vertex)
    beside = places @ np.column_stack([np.cross(nose, vertex), nose])
    distance = np.linalg.norm(beside, axis=1, keepdims=True)
    from_vertex = np.arctan2(distance, (places @ vertex)[:, None])
    return 2 * radius * np.sin(from_vertex / 2) * beside / distance.clip(1e-9)


def _as_a_cap(
    places: np.ndarray, standard: np.ndarray | None, is_upright: bool
) -> Flattened | None:
    centre, radius = fit_sphere(places)
    places = places - centre
    lengths = np.linalg.norm(places, axis=1)
    mean = (places / lengths[:, None]).mean(axis=0)
    middle = _unit(mean + 1e-12)
    if lengths.std() > _OFF_THE_SPHERE * radius or (places @ middle / lengths).min() > np.cos(_CAP):
        return None
    # The middle of a net that also covers the cheeks and the neck is no guide to its top.
    is_on_top = middle[2] > np.cos(np.pi / 4) or np.linalg.norm(mean) < _ALL_ROUND
    vertex = np.array([0.0, 0, 1]) if is_upright or is_on_top else middle
    nose = np.eye(3)[1 if abs(vertex[1]) < np.cos(np.pi / 4) else 2]
    front = f"the file's +{'xyz'[nose.argmax()]}, which is taken to be the nose"
    if is_upright:
        front = "the nose, as the file states it"
    if standard is not None and np.isfinite(standard[:, 0]).sum() > 3:
        is_known = np.isfinite(standard[:, 0])
        template = standard[is_known] - standard[is_known].mean(axis=0)
        left, _, right = np.linalg.svd(template.T @ places[is_known])
        ear, nose, vertex = left @ right  # Procrustes: the template's axes among the file's
        if np.cross(nose, vertex) @ ear < 0:  # the file's axes are left-handed
            places = places - 2 * np.outer(places @ ear, ear)
        front = "the nose, as the channels' names show"
    positions = about_the_vertex(places, radius, vertex, nose)
    return Flattened(positions, f"the cap is seen from above; up is {front}", is_scalp=True)


def _unrolled(places: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The flat positions that best keep the distances between neighbours."""
    distances, near = _neighbours(places)
    own = np.indices(near.shape)[0]
    pairs = np.arange(near.size)
    differences = sparse.csr_array(
        (np.repeat([1.0, -1], near.size), (np.tile(pairs, 2), np.append(own, near)))
    )

    def errors(flat: np.ndarray) -> np.ndarray:
        return np.linalg.norm(differences @ flat.reshape(-1, 2), axis=1) - distances.ravel()

    pattern = sparse.kron(differences, np.ones((1, 2)))
    flat = least_squares(errors, start.ravel(), jac_sparsity=pattern, max_nfev=30).x.reshape(-1, 2)
    flat -= flat.mean(axis=0)
    left, _, right = np.linalg.svd(flat.T @ start)
    return flat @ left @ right  # turned back onto `start`


def _is_made_of_lines(places: np.ndarray) -> bool:
    """Most sites lie in a row with their nearest three, as along a strip or a depth electrode."""
    _, near = KDTree(places).query(places, min(4, len(places)))
    around = places[near] - places[near].mean(axis=1, keepdims=True)
    sizes = np.linalg.svd(around, compute_uv=False)
    return bool(np.median(sizes[:, 1] / sizes[:, 0]) < _OFF_THE_SHEET)


def _towards(direction: np.ndarray) -> str:
    parts = ", ".join(f"{round(part, 2) + 0:g}" for part in direction)
    return f"the file's direction ({parts})"


def _as_a_grid(places: np.ndarray, normal: np.ndarray, is_flat: bool) -> Flattened | None:
    """Right and up are the two of the file's axes that lie most nearly in the sheet."""
    first, second = np.delete(np.eye(3), np.abs(normal).argmax(), axis=0)
    right = _unit(first - (first @ normal) * normal)
    up = np.cross(normal, right)
    up *= np.sign(up @ second)
    positions = places @ np.column_stack([right, up])
    if not is_flat:
        x, y = positions.T
        terms = np.column_stack([x**0, x, y, x**2, x * y, y**2])
        weights, *_ = np.linalg.lstsq(terms, places @ normal)
        scatter = np.std(places @ normal - terms @ weights)
        is_rough = scatter > _OFF_THE_SHEET * np.median(_neighbours(places)[0][:, 0])
        if is_rough or len(places) < 1.5 * terms.shape[1] or _is_made_of_lines(places):
            return None
        positions = _unrolled(places, positions)
    return Flattened(positions, f"right is {_towards(right)}, and up is {_towards(up)}")


def _as_a_line(places: np.ndarray, along: np.ndarray) -> Flattened:
    along = along * np.sign(along[np.abs(along).argmax()])
    order = np.argsort(places @ along)
    steps = np.linalg.norm(np.diff(places[order], axis=0), axis=1)
    positions = np.empty((len(places), 1))
    positions[order, 0] = np.append(0, np.cumsum(steps))
    return Flattened(positions, f"r runs along it, towards {_towards(along)}")


def flatten(places: np.ndarray, standard: np.ndarray | None, is_upright: bool = False) -> Flattened:
    """`places` is (site, 3). `standard` holds where their names lie on a template head, or NaN."""
    centred = places - places.mean(axis=0)
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    is_flat = sizes[2] < _FLAT * sizes[1]
    _, nearest = KDTree(places).query(places, [2])
    steps = centred[nearest[:, 0]] - centred
    is_one_row = (np.abs(steps @ axes[0]) > np.linalg.norm(steps, axis=1) / 2).all()
    is_one_row &= (np.diff(np.sort(centred @ axes[0])) > np.abs(steps @ axes[0]).min() / 2).all()
    if sizes[1] < _FLAT * sizes[0] or (is_one_row and _is_made_of_lines(places)):
        return _as_a_line(centred, axes[0])
    may_be_a_cap = not is_flat and len(places) > 4 and not _is_made_of_lines(places)
    found = _as_a_cap(places, standard, is_upright) if may_be_a_cap else None
    found = found or _as_a_grid(centred, axes[2], is_flat)
    if found is None:
        raise InputError(
            "The electrodes' positions vary in three dimensions, and lie on no one sheet, as with "
            "depth electrodes in several directions. A wave needs one grid, cap or shaft: list "
            "only its sites in `positions`."
        )
    return found
