"""What else, beside a wave in the cortex, could have made a plane wave of this velocity."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from fieldfilter.waves.shared.sites import drawn_positions

NO_DIRECTION = "No preferred direction is shown."
ALONG_THE_LINE = "The speed is along the line: a wave that crosses it obliquely seems faster."
_SAME_PHASES = 0.9  # the sites' mean response to a wave vector that they cannot tell from zero
_PLAUSIBLE_ALIAS = 2.5  # times the wavenumber: the wave found then spans under 3.5 spacings
_ALONG_THE_SCAN = 0.9  # the cosine of 25 degrees


def _used_positions(waves: xr.Dataset) -> np.ndarray:
    return drawn_positions(waves)[waves.site_mean.notnull().values.ravel()]


def alias(positions: np.ndarray, k: np.ndarray) -> np.ndarray | None:
    """The longest other wave that has the same phases at sites on a lattice. Both are in 1/mm."""
    centre = positions[np.linalg.norm(positions - positions.mean(axis=0), axis=1).argmin()]
    _, nearest = KDTree(positions).query(centre, min(len(positions), 9))
    steps = positions[nearest[1:]] - centre
    ranks = [np.linalg.matrix_rank([steps[0], step], rtol=1e-2) for step in steps]
    basis = steps[np.unique([0, np.argmax(ranks)])]
    orders = np.array(list(np.ndindex(*[3] * len(basis)))) - 1
    shifts = orders[orders.any(axis=1)] @ np.linalg.pinv(basis).T
    response = np.abs(np.exp(2j * np.pi * shifts @ positions.T).mean(axis=1))
    others = k + shifts[response > _SAME_PHASES]
    return others[np.linalg.norm(others, axis=1).argmin()] if len(others) else None


def _of_the_spacing(waves: xr.Dataset, f: float, k: np.ndarray) -> list[str]:
    positions = _used_positions(waves)
    other = alias(positions, k[: positions.shape[1]])
    if other is None or np.linalg.norm(other) > _PLAUSIBLE_ALIAS * np.linalg.norm(k):
        return []
    direction = round(np.degrees(np.arctan2(other[1] if other.size > 1 else 0, other[0]))) % 360
    speed = np.format_float_positional(f / np.linalg.norm(other), 3, fractional=False, trim="-")
    return [
        f"The spacing of the sites cannot exclude a shorter wave (an alias), towards {direction} "
        f"degrees at {speed} mm/s."
    ]


def doubts_of_the_scan(height: float, frame: float, direction: float, speed: float) -> list[str]:
    """A rolling shutter or a laser reads the rows one after another, within one frame."""
    across_the_rows = abs(np.sin(np.radians(direction)))
    crossing = across_the_rows * height / speed
    if across_the_rows < _ALONG_THE_SCAN or crossing > frame / _ALONG_THE_SCAN:
        return []
    return [
        "It crosses the rows within one frame, so a scanning laser or a rolling shutter could "
        "have made it from activity that does not travel."
    ]


def doubts_of_a_plane(waves: xr.Dataset, f: float, direction: float, speed: float) -> list[str]:
    if "y" in waves.dims:  # a pixel averages over its area, which takes shorter waves out
        height = np.ptp(_used_positions(waves)[:, 1])
        frame = float(waves.time[1] - waves.time[0])
        return doubts_of_the_scan(height, frame, direction, abs(speed))
    angle = np.radians(direction)
    k = f / abs(speed) * np.array([np.cos(angle), np.sin(angle)])
    return _of_the_spacing(waves, f, k)
