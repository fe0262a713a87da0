"""Long pauses are shortened for the analysis, and are given their length back in the result.

Otherwise they would dilute the spectrum, and make the noise seem lower than it is.
"""

import numpy as np
from scipy import ndimage

_HARMLESS = 0.1  # the share of missing frames that may stay
_FEWEST_KEPT = 50  # frames of each pause


def is_kept(missing: np.ndarray) -> np.ndarray:
    """(frame,): all but those in the middle of a long pause."""
    kept = np.ones(missing.size, bool)
    if missing.mean() < _HARMLESS:
        return kept
    pauses = [pause for (pause,) in ndimage.find_objects(ndimage.label(missing)[0])]
    long_ones = [pause for pause in pauses if pause.stop - pause.start > _FEWEST_KEPT]
    allowed = int(_HARMLESS * np.count_nonzero(~missing) / max(1, len(long_ones)))
    half = max(_FEWEST_KEPT, allowed) // 2
    for pause in long_ones:
        kept[pause.start + half : pause.stop - half] = False
    return kept
