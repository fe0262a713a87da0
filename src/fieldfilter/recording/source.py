"""Settings that say where a recording is and how to read it."""

from fieldfilter.core.settings import Positive, Settings


class Source(Settings):
    path: str | None = None
    """A folder of TIFF frames. Without it, the simulated recording is used."""
    frame_rate: Positive | None = None
    """Frames per second, Hz."""
    pixel_size: Positive | None = None
    """Side of a pixel, mm."""
