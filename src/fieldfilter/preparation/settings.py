"""Settings of the preparation."""

from typing import Literal

from fieldfilter.core.settings import Positive, Settings


class Preparation(Settings):
    signal: Literal["raw", "relative", "millivolt"] = "raw"
    """`raw` counts become dF/F. `raw` and `relative` (dF/F) are detrended and scaled to mV.
    `millivolt` is only masked and binned."""
    detrend: bool = True
    """Remove each pixel's straight-line trend from a `raw` or `relative` signal."""
    resolution: Positive = 0.3
    """The model's node spacing, mm. Pixels are binned by the whole factor that comes nearest."""
    projection_rms: Positive = 4
    """A `raw` or `relative` movie is scaled so that its row and column sums have this RMS, mV."""

    def bin_factor(self, pixel_size: float) -> int:
        return max(1, round(self.resolution / pixel_size))
