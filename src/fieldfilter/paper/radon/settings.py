"""Settings of the paper's first look at a movie."""

from typing import Annotated

from pydantic import Field

from fieldfilter.base.settings import Index, Settings


class Selection(Settings):
    """Which parts of a recording to show. Each `null` picks one that suits the recording."""

    times: list[float] | None = None
    """Times of the snapshots, s. `null`: the middle of each stage's longest bout, or three
    evenly spread times."""
    pixels: list[tuple[Index, Index]] | None = None
    """Pixels to trace, as [column, row] of the prepared movie. The second one's row and column
    are the slices. `null`: upper left, upper right and lower right of the cortex."""
    slice_angles: Annotated[list[float], Field(min_length=1)] = [60, 150]
    """Angles of the sinogram's slices, degrees."""
