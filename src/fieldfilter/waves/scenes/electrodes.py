"""Electrodes on the simulated cortex. More of them only add to the fewer."""

import numpy as np
import scipy  # which loads `stats` only when it is used

from fieldfilter.base.storage import POSITION, about
from fieldfilter.waves.scenes.settings import PIXEL_SIZE, SHAPE


def pixels(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each, by Halton's sequence, within the scenes' rounded mask."""
    places = (scipy.stats.qmc.Halton(2, scramble=False).random(20 * count) * SHAPE).astype(int)
    places = places[np.sort(np.unique(places, axis=0, return_index=True)[1])]
    middle = (np.array(SHAPE) - 1) / 2
    rows, columns = places[(np.abs(places / middle - 1) ** 2.5).sum(axis=1) < 1][:count].T
    return rows, columns


def coordinates(count: int) -> dict[str, tuple]:
    """Their y runs up, where that of the rows runs down."""
    rows, columns = pixels(count)
    return {
        "site": ("site", np.arange(1, count + 1).astype(str), about("electrode")),
        "x": ("site", PIXEL_SIZE * columns, POSITION),
        "y": ("site", PIXEL_SIZE * (SHAPE[0] - 1 - rows), POSITION),
    }
