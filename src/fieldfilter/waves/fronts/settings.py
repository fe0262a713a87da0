"""Settings of the search for single waves."""

from typing import Annotated

from pydantic import AfterValidator

from fieldfilter.base.settings import Positive
from fieldfilter.waves.shared.settings import WaveSearch

# The search, its tables and their notes all go by these.
FALSE_DISCOVERY_RATE = 0.05
PATTERNS = ("plane", "radial", "curved", "rotating", "uniform", "none")
PLANAR = 0.95  # the local directions then lie within about 18 degrees of their mean


def _sign(polarity: int) -> int:
    if polarity not in (1, -1):
        raise ValueError(f"give 1 for waves that raise the signal, or -1 (got {polarity})")
    return polarity


class FrontSearch(WaveSearch):
    polarity: Annotated[int, AfterValidator(_sign)] | None = None
    """1 for single waves that raise the signal, and -1 for those that lower it. `null`: whichever
    holds more of the signal."""
    least_amplitude: Positive | None = None
    """Count only the single waves that are this high from foot to peak, in the unit of their
    `amplitude` (mV for electrodes). `null`: all, with no rate if the smallest are lost."""
